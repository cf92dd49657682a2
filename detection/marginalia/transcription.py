"""Reads a handwritten note, and keeps it out of the printed text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from detection.formats.document import word_fractions
from detection.layout.line_images import LineImage, Segmentation
from detection.layout.scan import Scan
from detection.methods import HandwritingReader
from detection.records import Box, Line, Region


@dataclass(frozen=True)
class Transcript:
    lines: tuple[Line, ...]
    confidence: float


def read_note(cutting: Segmentation, reader: HandwritingReader, width: int, height: int) -> Transcript:
    """Writing along the edge may run up or down: the surer reading wins. The size is that of the page."""
    ways = [cutting.rows]
    if cutting.is_turned:
        ways.append([[cut.upside_down() for cut in reversed(row)] for row in reversed(cutting.rows)])
    return max((_read(rows, reader, width, height) for rows in ways), key=lambda transcript: transcript.confidence)


def _read(rows: Sequence[Sequence[LineImage]], reader: HandwritingReader, width: int, height: int) -> Transcript:
    lines, right, length = [], 0.0, 0
    for row in rows:
        words, boxes = list[str](), list[Box]()
        for cut in row:
            reading = reader.read(cut.image)
            words += reading.text.split()
            boxes += [cut.box(*span).clipped(width, height) for span in reading.spans or word_fractions(reading.text)]
            right, length = right + reading.confidence * len(reading.text), length + len(reading.text)
        if words:
            lines.append(Line(" ".join(words), Box.around(boxes), tuple(boxes)))
    return Transcript(tuple(lines), right / max(1, length))


def without_handwriting(scan: Scan, lines: Sequence[Line], note: Region) -> tuple[list[Line], Region]:
    """Moves the words that print OCR made of a pen's ink from the lines to the note. Print within its box stays."""

    def is_written(box: Box | None) -> bool:
        return bool(box and note.box and box.share_inside(note.box) > 0.2 and scan.is_written(box))

    kept, displaced = list[Line](), list[Line]()
    for line in lines:
        written = [is_written(box) for box in line.word_boxes or [line.box]]
        if len(set(written)) == 1:
            (displaced if written[0] else kept).append(line)
        else:
            kept.append(line.of_words([i for i, own in enumerate(written) if not own]))
            displaced.append(line.of_words([i for i, own in enumerate(written) if own]))
    return kept, replace(note, displaced=tuple(displaced))

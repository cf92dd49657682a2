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
    """Transcribe a note's lines, with their boxes clipped to a page of this size.

    Writing along the edge may run up or down, so it is read both ways and the more confident reading is kept.
    """
    orientations = [cutting.rows]
    if cutting.is_turned:
        orientations.append([[image.upside_down() for image in reversed(row)] for row in reversed(cutting.rows)])
    return max(
        (_read(rows, reader, width, height) for rows in orientations), key=lambda transcript: transcript.confidence
    )


def _read(rows: Sequence[Sequence[LineImage]], reader: HandwritingReader, width: int, height: int) -> Transcript:
    lines, expected_right, length = [], 0.0, 0
    for row in rows:
        words, boxes = list[str](), list[Box]()
        for image in row:
            reading = reader.read(image.image)
            words += reading.text.split()
            boxes += [image.box(*span).clipped(width, height) for span in reading.spans or word_fractions(reading.text)]
            expected_right, length = expected_right + reading.confidence * len(reading.text), length + len(reading.text)
        if words:
            lines.append(Line(" ".join(words), Box.around(boxes), tuple(boxes)))
    return Transcript(tuple(lines), expected_right / max(1, length))


def without_handwriting(scan: Scan, lines: Sequence[Line], note: Region) -> tuple[list[Line], Region]:
    """Move the words that print OCR made of handwriting from the lines to the note. Print within its box stays."""

    def is_written(box: Box | None) -> bool:
        return bool(box and note.box and box.share_inside(note.box) > 0.2 and scan.is_written(box))

    kept, displaced = list[Line](), list[Line]()
    for line in lines:
        written = [is_written(box) for box in line.word_boxes or [line.box]]
        if len(set(written)) == 1:
            (displaced if written[0] else kept).append(line)
        else:
            kept.append(line.of_words([i for i, is_pen in enumerate(written) if not is_pen]))
            displaced.append(line.of_words([i for i, is_pen in enumerate(written) if is_pen]))
    return kept, replace(note, displaced=tuple(displaced))

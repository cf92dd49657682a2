"""Reads a handwritten note, and keeps it out of the printed text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from detection.formats.document import word_fractions
from detection.layout.line_images import LineImage, Segmentation
from detection.layout.scan import Scan
from detection.methods import HandwritingReader
from detection.recognition.handwriting import LineReader, NoteContext
from detection.records import Alternative, Box, Line, Reading, Region

_LEAST_LINE_CONFIDENCE = 0.4  # a line that is read worse is a scrap, a deletion or a flourish, or else past reading
_LINES_TO_TELL_UP = 3  # the longest so many are read both ways


@dataclass(frozen=True)
class Transcript:
    """The lines of a note. `alternatives` count its words from the first line on."""

    lines: tuple[Line, ...]
    confidence: float
    alternatives: tuple[Alternative, ...] = ()


def read_note(
    segmentation: Segmentation, reader: HandwritingReader, width: int, height: int, context: NoteContext | None = None
) -> Transcript:
    """Transcribe a note's lines, with their boxes clipped to a page of this size."""
    context = context or NoteContext()
    rows = _upright_rows(segmentation, reader, context)
    readings = iter(_readings([image for row in rows for image in row], reader, context))
    lines, kept, alternatives, count = [], [], list[Alternative](), 0
    for row in rows:
        words, boxes = list[str](), list[Box]()
        for image, reading in zip(row, readings, strict=False):
            if isinstance(reader, LineReader) and reading.confidence < _LEAST_LINE_CONFIDENCE:
                continue
            alternatives += [replace(other, word=count + len(words) + other.word) for other in reading.alternatives]
            words += reading.text.split()
            boxes += [image.box(*span).clipped(width, height) for span in reading.spans or word_fractions(reading.text)]
            kept.append(reading)
        if words:
            lines.append(Line(" ".join(words), Box.around(boxes), tuple(boxes)))
            count += len(words)
    return Transcript(tuple(lines), _confidence(kept), tuple(alternatives))


def _upright_rows(segmentation: Segmentation, reader: HandwritingReader, context: NoteContext) -> list[list[LineImage]]:
    """Writing along the edge may run up or down, so some of it is read both ways, and the surer way is taken."""
    if not segmentation.is_turned:
        return segmentation.rows
    some = sorted((image for row in segmentation.rows for image in row), key=lambda image: -len(image.outline))
    as_cut, reversed_ = (
        _confidence(_readings(images, reader, context))
        for images in (some[:_LINES_TO_TELL_UP], [image.upside_down() for image in some[:_LINES_TO_TELL_UP]])
    )
    if as_cut >= reversed_:
        return segmentation.rows
    return [[image.upside_down() for image in reversed(row)] for row in reversed(segmentation.rows)]


def _readings(images: Sequence[LineImage], reader: HandwritingReader, context: NoteContext) -> list[Reading]:
    if isinstance(reader, LineReader):
        return reader.read_lines([image.image for image in images], context)
    return [reader.read(image.image) for image in images]


def _confidence(readings: Sequence[Reading]) -> float:
    length = sum(len(reading.text) for reading in readings)
    return sum(reading.confidence * len(reading.text) for reading in readings) / max(1, length)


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

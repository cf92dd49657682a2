"""Lines of real print. Pages are transcribed by the region, so Tesseract's lines are matched to the text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rapidfuzz.distance import Levenshtein

from detection.evaluation.datasets import LabelledPage
from detection.evaluation.metrics import normalise_text
from detection.evaluation.transcriptions import Passage
from detection.imaging.images import Image
from detection.layout.printed_lines import PrintedLine, RecognisedLine
from detection.recognition.dewarping import dewarp_line
from detection.records import Box
from detection.training.print.alphabet import spelt

ZOOM = 1.5  # strips are kept larger than they are read, to be distorted without loss
_LEAST_LIKENESS, _SURE = 0.4, 0.9


@dataclass(frozen=True)
class Example:
    ink: Image
    text: str


def examples_of(page: LabelledPage, passages: Sequence[Passage], seen: Sequence[RecognisedLine]) -> list[Example]:
    grey = page.grey()
    labelled = _transcribed(passages, seen) if page.text else _read_surely(seen)
    return [Example(dewarp_line(grey, row, ZOOM).ink, spelt(text)) for row, text in labelled]


def _read_surely(seen: Sequence[RecognisedLine]) -> Iterator[tuple[PrintedLine, str]]:
    """The only real English is modern and has no transcription, but Tesseract reads it well."""
    for line in seen:
        if len(line.words) >= 4 and all(confidence >= _SURE for _, _, confidence in line.words):
            yield line.row, " ".join(text for text, _, _ in line.words)


def _transcribed(passages: Sequence[Passage], seen: Sequence[RecognisedLine]) -> Iterator[tuple[PrintedLine, str]]:
    for line in seen:
        inside = [own for own in passages if any(own.box.holds_centre_of(box) for _, box, _ in line.words)]
        if inside and all(own.type == "figure" for own in inside):
            yield line.row, ""
        for passage in inside:
            read = " ".join(text for text, box, _ in line.words if passage.box.holds_centre_of(box))
            if true := _likest(read, passage.text.splitlines()):
                # A line that runs into another passage is cut. One that runs into mere dirt teaches to ignore it.
                yield (line.row if len(inside) == 1 else _within(line, passage.box)), true


def _likest(read: str, lines: Sequence[str]) -> str:
    likeness = {line: Levenshtein.normalized_similarity(read, normalise_text(line)) for line in lines}
    best = max(lines, key=likeness.__getitem__, default="")
    is_whole = abs(len(read) - len(best)) <= 1 + 0.18 * len(best)
    return best if best and is_whole and likeness[best] >= _LEAST_LIKENESS else ""


def _within(line: RecognisedLine, area: Box) -> PrintedLine:
    return replace(line.row, box=Box.around(box for _, box, _ in line.words if area.holds_centre_of(box)))

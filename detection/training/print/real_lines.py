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
from detection.training.print.alphabet import to_alphabet

ZOOM = 1.5  # strips are kept larger than they are read, to be distorted without loss
_MIN_SIMILARITY, _MIN_CONFIDENCE = 0.4, 0.9


@dataclass(frozen=True)
class Example:
    ink: Image
    text: str


def examples_of(page: LabelledPage, passages: Sequence[Passage], seen: Sequence[RecognisedLine]) -> list[Example]:
    grey = page.grey()
    labelled = _transcribed(passages, seen) if page.text else _confident_lines(seen)
    return [Example(dewarp_line(grey, row, ZOOM).ink, to_alphabet(text)) for row, text in labelled]


def _confident_lines(seen: Sequence[RecognisedLine]) -> Iterator[tuple[PrintedLine, str]]:
    """The only real English is modern and has no transcription, but Tesseract reads it well."""
    for line in seen:
        if len(line.words) >= 4 and all(confidence >= _MIN_CONFIDENCE for _, _, confidence in line.words):
            yield line.row, " ".join(text for text, _, _ in line.words)


def _transcribed(passages: Sequence[Passage], seen: Sequence[RecognisedLine]) -> Iterator[tuple[PrintedLine, str]]:
    for line in seen:
        inside = [region for region in passages if any(region.box.holds_centre_of(box) for _, box, _ in line.words)]
        if inside and all(region.type == "figure" for region in inside):
            yield line.row, ""
        for passage in inside:
            read = " ".join(text for text, box, _ in line.words if passage.box.holds_centre_of(box))
            if true := _closest_line(read, passage.text.splitlines()):
                # A line that runs into another passage is cut. One that runs into mere dirt teaches to ignore it.
                yield (line.row if len(inside) == 1 else _within(line, passage.box)), true


def _closest_line(read: str, lines: Sequence[str]) -> str:
    likeness = {line: Levenshtein.normalized_similarity(read, normalise_text(line)) for line in lines}
    best = max(lines, key=likeness.__getitem__, default="")
    is_whole = abs(len(read) - len(best)) <= 1 + 0.18 * len(best)
    return best if best and is_whole and likeness[best] >= _MIN_SIMILARITY else ""


def _within(line: RecognisedLine, area: Box) -> PrintedLine:
    return replace(line.row, box=Box.around(box for _, box, _ in line.words if area.holds_centre_of(box)))

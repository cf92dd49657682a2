"""Printed lines as they are found and then recognised, whichever reader has them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from detection.layout.geometry import LineGeometry
from detection.records import Box, Line


@dataclass(frozen=True)
class PrintedLine:
    """Where a line of print stands, and the slope of its baseline."""

    box: Box
    slope: float = 0.0


class RecognisedWord(NamedTuple):
    text: str
    box: Box
    confidence: float


@dataclass(frozen=True)
class RecognisedLine:
    """The words that were read in a printed line."""

    row: PrintedLine
    words: list[RecognisedWord]

    @property
    def length(self) -> int:
        return sum(len(word.text) for word in self.words)

    @property
    def confidence(self) -> float:
        """The mean confidence of the words, weighted by their lengths."""
        return sum(len(word.text) * word.confidence for word in self.words) / max(1, self.length)

    @property
    def box(self) -> Box:
        """The bounding box of the words. The box in which they were found may take in dirt or the leaf's edge."""
        return Box.around(word.box for word in self.words)


@dataclass(frozen=True)
class LineReading:
    """The words of one line. A word's confidence is the probability of its least sure character."""

    geometry: LineGeometry
    words: tuple[RecognisedWord, ...]

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @property
    def box(self) -> Box:
        return Box.around(word.box for word in self.words) if self.words else self.geometry.box

    @property
    def confidence(self) -> float:
        return mean_confidence(self.words)

    def part(self, start: int, end: int) -> "LineReading":
        """Some of the words, on the stretch of the line that they cover."""
        words = self.words[start:end]
        return LineReading(self.geometry.between(words[0].box.x, words[-1].box.right), words)

    def as_line(self) -> Line:
        return Line(self.text, self.box, tuple(word.box for word in self.words))


def mean_confidence(words: Sequence[RecognisedWord]) -> float:
    """The mean over characters, so that a long word counts for more than a speck."""
    return sum(len(word.text) * word.confidence for word in words) / max(1, sum(len(word.text) for word in words))

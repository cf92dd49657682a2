"""Printed lines as they are found and then recognised, whichever reader has them."""

from dataclasses import dataclass
from typing import NamedTuple

from detection.records import Box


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

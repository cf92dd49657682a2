"""Printed lines on their way from being found to being read, whichever reader has them."""

from dataclasses import dataclass
from typing import NamedTuple

from detection.records import Box


@dataclass(frozen=True)
class PrintedLine:
    box: Box
    slope: float = 0.0


class RecognisedWord(NamedTuple):
    text: str
    box: Box
    confidence: float


@dataclass(frozen=True)
class RecognisedLine:
    row: PrintedLine
    words: list[RecognisedWord]

    @property
    def length(self) -> int:
        return sum(len(word.text) for word in self.words)

    @property
    def confidence(self) -> float:
        return sum(len(word.text) * word.confidence for word in self.words) / max(1, self.length)

    @property
    def box(self) -> Box:
        """Of the words. That of the row may take in dirt, or the edge of the leaf."""
        return Box.around(word.box for word in self.words)

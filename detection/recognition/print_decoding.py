"""Turns the print reader's output into words: the best path, on which a lexicon settles doubtful spaces and letters.

Probabilities have the shape (steps, classes). Class 0 is the blank, and class 1 the space.
"""

import re
import unicodedata
from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from detection.recognition.ctc import greedy_steps
from detection.recognition.lexicon import Lexicon, lexicon_keys

HOPELESS = 0.15  # a word that is less likely than this is past the lexicon's help
_BLANK, _SPACE = 0, 1
_SURE, _RIVAL = 0.97, 0.015  # a word stands as it is if each letter is so likely, and no other letter is so likely
_LONGEST_LETTER = 14  # steps, with the widest letter-spacing: three and a half x-heights
_DOUBTFUL_SPACE = 0.004  # the least probability of a space, or of none, that the lexicon can make up for
_SPACING_WEIGHT = 0.45  # of the lexicon's log odds for a space, since the network knows common words too
# McCrie and GOtt are as printed.
_WAVERING_CASE = re.compile(r"(?<!M)(?<!Ma)[a-z][A-Z](?![a-z]{2})|[A-Z]{3}[a-rt-z]")
_WORD, _STRAY_ACCENTS = re.compile(r"\S+"), re.compile("^[\u0300-\u036f]+")

Probabilities = NDArray[np.float32]
Path = NDArray[np.intp]  # a class for each step


class DecodedWord(NamedTuple):
    """A word, the probability of its least sure character, and the steps at which its first and last were read."""

    text: str
    confidence: float
    first: int
    last: int


class PrintDecoder:
    def __init__(self, alphabet: str, lexicon: Lexicon) -> None:
        self._alphabet, self._lexicon = alphabet, lexicon

    def text(self, path: Path) -> str:
        return "".join([self._alphabet[symbol - 1] for symbol in path[greedy_steps(path)].tolist()])

    def words(self, probabilities: Probabilities) -> list[DecodedWord]:
        path = probabilities.argmax(axis=1)
        _space_long_blanks(path)
        is_doubtful = _doubtful_steps(probabilities, path)
        language = self._lexicon.language_of(lexicon_keys(self.text(path)))
        self._settle_spaces(path, probabilities)
        steps, text = greedy_steps(path), self.text(path)
        if not (spans := [word.span() for word in _WORD.finditer(text)]):
            return []
        best = np.where(path == _BLANK, 0, probabilities[np.arange(len(path)), path])
        confidences, starts = np.maximum.reduceat(best, steps).tolist(), steps.tolist()
        # A word's steps run from the space before it to the space after it.
        bounds = [0, *(starts[end] for _, end in spans[:-1]), len(path)]
        words = []
        for (start, end), within in zip(spans, map(slice, bounds, bounds[1:]), strict=True):
            word, confidence = text[start:end], min(confidences[start:end])
            if confidence > HOPELESS and (confidence < _SURE or is_doubtful[within].any()):
                word = self._lexicon.best_reading(probabilities[within], self._alphabet, language) or word
            if word := unicodedata.normalize("NFC", _in_one_case(_STRAY_ACCENTS.sub("", word))):
                words.append(DecodedWord(word, confidence, starts[start], starts[end - 1]))
        return words

    def _settle_spaces(self, path: Path, probabilities: Probabilities) -> None:
        """Put in or take out, in place, the doubtful spaces between two letters. Old print is often closely set."""
        steps = np.array([step for step in greedy_steps(path).tolist() if path[step] != _SPACE])
        if len(steps) < 2:
            return
        spaced = 1 - np.multiply.reduceat(1 - probabilities[:, _SPACE], steps)[:-1]  # after each letter but the last
        for gap in np.flatnonzero((spaced > _DOUBTFUL_SPACE) & (spaced < 1 - _DOUBTFUL_SPACE)).tolist():
            start, end = steps[gap : gap + 2]
            free = start + np.flatnonzero(path[start:end] <= _SPACE)
            before, after = self.text(path[: start + 1]).split()[-1], self.text(path[end:]).split()[0]
            if len(free) and before[-1].isalpha() and after[0].isalpha():
                lead = self._lexicon.log_odds_apart(before, after)
                path[free] = _BLANK
                if log(spaced[gap] / (1 - spaced[gap])) + _SPACING_WEIGHT * lead > 0:
                    path[free[probabilities[free, _SPACE].argmax()]] = _SPACE


def _space_long_blanks(path: Path) -> None:
    """The network sees only a few letters to either side, so it may not know that a wide gap has words at both ends."""
    steps = np.flatnonzero(path)
    path[steps[:-1][np.diff(steps) > _LONGEST_LETTER] + _LONGEST_LETTER // 2] = _SPACE


def _doubtful_steps(probabilities: Probabilities, path: Path) -> NDArray[np.bool_]:
    """Tell at which steps another spelling is possible. Doubt of just where a letter ends is not such a case."""
    rivals, rows = probabilities.copy(), np.arange(len(path))
    before, after = np.roll(path, 1), np.roll(path, -1)
    rivals[:, : _SPACE + 1] = rivals[rows, path] = rivals[rows, before] = rivals[rows, after] = 0
    may_be_double = (before == after) & (before > _SPACE) & (probabilities[rows, path] < _SURE)
    return np.asarray((rivals.max(axis=1) > _RIVAL) | may_be_double)


def _in_one_case(word: str) -> str:
    """Small capitals look like capitals at another scale, so the reader may waver between the two within a word."""
    if not _WAVERING_CASE.search(word):
        return word
    return (
        word.upper() if 2 * sum(map(str.isupper, word)) >= sum(map(str.isalpha, word)) else word[:1] + word[1:].lower()
    )

"""Counts how books use each word, which tells a surname from a place or a thing where labels are too few to."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from detection.references.citations.tokens import fold

_WORD = re.compile(r"[^\W\d_]{2,}")
_NAME = r"([A-Z][^\W\d_]+)"
_PERSON = re.compile(rf"(?:Mrs?\.?|Dr\.|Miss|Messrs\.|Herr|Bishop|Captain|Professor|[ (][A-Z]\.|Sir [A-Z]\w+) {_NAME}")
_THING = re.compile(r" (?:the|an?|der|die|das) ([^\W\d_]+)")
_PLACE = re.compile(rf" (?:in|at|near|into) {_NAME}\b(?!['’])")
_MIN_COUNT = 4  # rarer words are mostly errors of OCR, and would double the model's size
# The shares at which each of `features.USAGES` passes to its next grade.
_GRADES = ((0.02, 0.25, 0.6, 0.9), (0.01, 0.1, 0.35), (0.02, 0.1, 0.3), (0.04, 0.2))
_MIN_LOWER_CASE_COUNT = 12  # a rare word that is never a name tells the tagger little


@dataclass
class WordCounts:
    """How often each word occurs: in all, as a person ("Mr. X"), as a thing ("the X") and as a place ("in X")."""

    words: Counter[str] = field(default_factory=Counter)
    persons: Counter[str] = field(default_factory=Counter)
    things: Counter[str] = field(default_factory=Counter)
    places: Counter[str] = field(default_factory=Counter)

    def add(self, text: str) -> None:
        self.words.update(_WORD.findall(text))
        self.persons.update(_PERSON.findall(text))
        self.things.update(_THING.findall(text))
        self.places.update(_PLACE.findall(text))

    def lexicon(self) -> dict[str, str]:
        """Return a figure from 1 for each of `features.USAGES`, for each folded word that is common enough."""
        lower_case = _folded(item for item in self.words.items() if item[0].islower())
        usages = [lower_case, *(_folded(counts.items()) for counts in (self.persons, self.things, self.places))]
        return {
            word: "".join(
                str(1 + bisect(grades, usage[word] / count)) for usage, grades in zip(usages, _GRADES, strict=True)
            )
            for word, count in _folded(self.words.items()).items()
            if count >= (_MIN_LOWER_CASE_COUNT if lower_case[word] == count else _MIN_COUNT) and word.isalpha()
        }


def _folded(counts: Iterable[tuple[str, int]]) -> Counter[str]:
    folded: Counter[str] = Counter()
    for word, count in counts:
        folded[fold(word)] += count
    return folded

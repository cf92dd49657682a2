"""Rejoins words that are broken over the end of a line, and keeps the hyphen of those that have one."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from corpus.search.folding import HYPHENS
from detection.footnotes.text_marks import RAISED

_LETTERS = rf"(?:[^\W\d_{RAISED}][\u0300-\u036f]*)+"
_WORD = re.compile(rf"{_LETTERS}(?:-{_LETTERS})*")
_LAST_LETTERS = re.compile(rf"{_LETTERS}$")
_LONGEST_WORD = 60
# A hyphen before one of these stands for the end of a compound, as in "Ein- und Ausgang".
_CONJUNCTIONS = frozenset({"and", "und", "oder"})
_LEAST_PART = 3  # letters; shorter syllables are too often words by chance, as in "be-long"
_LEAST_COMPOUNDS = 2  # in which a word must stand to be taken for one that forms them, as "self" does


def _key(text: str) -> str:
    return text.lower().replace("ſ", "s").replace("⸗", "-").replace("‐", "-")


class Vocabulary:
    """How a book spells its words where no line end breaks them."""

    def __init__(self, pages: Iterable[list[str]]) -> None:
        """Takes the lines of each page."""
        self._words = Counter[str]()
        self._pairs = Counter[tuple[str, str]]()
        for lines in pages:
            whole = re.sub(rf"(?<!\S)\S*[{HYPHENS}](?:\n\S*|$)", " ", _key("\n".join(lines)))
            self._words.update(_WORD.findall(whole))
        for word, count in self._words.items():
            for pair in pairwise(word.split("-")):
                self._pairs[pair] += count
        self._as_first = Counter(first for first, _ in self._pairs)
        self._as_second = Counter(second for _, second in self._pairs)

    def rejoined(self, text: str, word: str) -> str | None:
        """Returns `text` completed by the first `word` of the next line, or None if it ends in no broken word."""
        stem = text[:-1]
        if not (stem and word and text[-1] in HYPHENS):
            return None
        if stem[-1].isdecimal() and word[0].isalnum() and text[-1] == "-":
            return text + word  # "1770-" and "1780"
        before, after = _LAST_LETTERS.search(stem[-_LONGEST_WORD:]), re.match(_LETTERS, word)
        if not (before and after):
            return None
        first, second = _key(before[0]), _key(after[0])
        if word in _CONJUNCTIONS and not self._words[first + second]:
            return None
        # A capital after the break marks a compound, as in Anglo-Saxon, unless the word is all capitals.
        is_new_word = word[0].isupper() and not unicodedata.normalize("NFC", before[0])[-1].isupper()
        return stem + "-" * self._has_hyphen(first, second, is_new_word) + word

    def _has_hyphen(self, first: str, second: str, is_new_word: bool) -> bool:
        hyphenated, solid = self._pairs[first, second], self._words[first + second]
        if hyphenated or solid:
            return hyphenated > solid
        are_words = all(
            len(part) >= _LEAST_PART and (self._words[part] or compounds[part])
            for part, compounds in ((first, self._as_first), (second, self._as_second))
        )
        return is_new_word or (are_words and max(self._as_first[first], self._as_second[second]) >= _LEAST_COMPOUNDS)

"""The words by which the network knows a page, besides the keywords. They travel in its file."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from detection.sections.keywords import words_of

_TOP_ROWS, _TOP_WORDS = 4, 12  # of a page, whose words also count as words of their own
_AT_TOP = "^"


def page_terms(rows: Sequence[str], words: Iterable[str]) -> set[str]:
    """Return the words of a page, and those at its top once more with a mark."""
    top = words_of(" ".join(row[:80] for row in rows[:_TOP_ROWS]))[:_TOP_WORDS]
    return {*words, *(_AT_TOP + word for word in top)}


class Vocabulary:
    def __init__(self, terms: Iterable[str] = ()) -> None:
        self.terms = tuple(terms)
        self._indexes = {term: index for index, term in enumerate(self.terms)}

    def bag(self, terms: set[str]) -> NDArray[np.bool_]:
        """Return which of the vocabulary's terms are among these, of shape (terms,)."""
        bag = np.zeros(len(self.terms), bool)
        bag[[self._indexes[term] for term in terms & self._indexes.keys()]] = True
        return bag

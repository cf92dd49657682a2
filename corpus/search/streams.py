"""Tokens that are indexed for a passage although they are not its own words, each with the words that it lights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from corpus.models import Finding
from corpus.search.folding import GAP, fold


class Note(NamedTuple):
    """A note within a passage."""

    finding: Finding
    words: list[str]
    start: int  # the index of its first word among the passage's


class Token(NamedTuple):
    text: str
    words: tuple[int, ...] = ()  # indexes into the passage's words
    gloss: str = ""  # tells a reader why these words were found, where they do not spell the token


GAP_TOKEN = Token(fold(GAP))


@dataclass
class Stream:
    """What one field of the index holds for a passage: groups of tokens, out of which no phrase can run."""

    groups: Sequence[Sequence[Token]]

    @cached_property
    def _all(self) -> list[Token]:
        return [token for group in self.groups if group for token in (GAP_TOKEN, *group)][1:]

    @cached_property
    def tokens(self) -> list[str]:
        return [token.text for token in self._all]

    @property
    def folded(self) -> str:
        return " ".join(self.tokens)

    def locate(self, indexes: Iterable[int]) -> tuple[tuple[int, ...], str]:
        """Returns the words that the tokens at these indexes light, in order, and their gloss."""
        found = [self._all[index] for index in indexes]
        glosses = dict.fromkeys(token.gloss for token in found if token.gloss)
        return tuple(sorted({word for token in found for word in token.words})), "; ".join(glosses)


def tokens_of(text: str, words: tuple[int, ...], gloss: str = "") -> list[Token]:
    """Folds a text into tokens that all light the same words."""
    return [Token(token, words, gloss) for token in fold(text).split()]

"""Finds the words that a query hits in a passage. Snippets, page highlights and Content Search all use it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from heapq import merge
from itertools import product
from operator import itemgetter

from rapidfuzz.distance import OSA

from corpus.search.folding import split_marks
from corpus.search.passages import OVERLEAF, Passage, Place
from corpus.search.plan import Clause, Fuzzy, Leaf, Phrase, here_or_overleaf, positive_leaves


@dataclass(frozen=True)
class Hit:
    """One place where a word or phrase of the query occurs."""

    passage: Passage
    words: tuple[int, ...]  # indexes into `passage.words`, ascending; those of nearby words have gaps
    gloss: str = ""  # why they were found, if it was as a citation or by another reading

    @property
    def places(self) -> list[Place]:
        return [place for word in self.words for place in self.passage.places(word)]

    def context(self, width: int) -> tuple[str, str, str]:
        """Returns up to `width` words before the hit, the hit itself, and as many words after it."""
        start, end, shown = self.words[0], self.words[-1] + 1, self.passage.shown
        mark_before, words, mark_after = split_marks(shown(start, end))
        before, after = f"{shown(start - width, start)} {mark_before}", f"{mark_after} {shown(end, end + width)}"
        return before.strip(), words, after.strip()


def find_hits(clause: Clause, passages: Iterable[Passage]) -> list[Hit]:
    """Returns the hits of every word and phrase that the clause does not exclude, in reading order."""
    return [hit for passage in passages for hit in iter_hits(clause, passage)]


def iter_hits(clause: Clause, passage: Passage) -> Iterator[Hit]:
    """Yields the hits in one passage. A snippet needs only the first few, and the others then cost nothing."""
    seen = set()
    leaves = list(positive_leaves(clause))
    # Where two fields find the same words, the surer one comes first and counts.
    found = (_located(leaf, passage) for field in passage.fields for leaf in leaves if leaf.part == field)
    for words, gloss in merge(*found, key=itemgetter(0)):
        if words not in seen:
            seen.add(words)
            yield Hit(passage, words, gloss)


def _located(leaf: Leaf, passage: Passage) -> Iterable[tuple[tuple[int, ...], str]]:
    """Returns the words and the gloss of each match, in the order of the passage."""
    stream = passage.stream(leaf.part)
    located = map(stream.locate, _matches(leaf, stream.tokens))
    return located if stream is passage else sorted(located)


def _matches(leaf: Leaf, tokens: list[str]) -> Iterator[tuple[int, ...]]:
    """Yields the indexes of the tokens of each match, in ascending order."""
    if isinstance(leaf, Fuzzy):
        near = {t for t in set(tokens) if OSA.distance(t, leaf.token, score_cutoff=leaf.distance) <= leaf.distance}
        yield from ((i,) for i, token in enumerate(tokens) if token in near)
        return
    distinct = set(tokens)
    options = []
    for pattern in leaf.patterns:
        if not (fitting := set(filter(re.compile(here_or_overleaf(leaf.part, pattern)).fullmatch, distinct))):
            return
        options.append({i for i, token in enumerate(tokens) if token in fitting})
    for first in sorted(options[0] if isinstance(leaf, Phrase) else set().union(*options)):
        if tokens[first].startswith(OVERLEAF):
            return
        if isinstance(leaf, Phrase):
            if all(first + offset in places for offset, places in enumerate(options)):
                yield tuple(range(first, first + len(options)))
        elif chosen := _nearby(options, first, first + len(options) + leaf.gap):
            yield chosen


def _nearby(options: list[set[int]], start: int, end: int) -> tuple[int, ...] | None:
    """Chooses a different token for each word within a window, one of them at its start, if that can be done."""
    within = [[i for i in range(start, end) if i in places][: len(options)] for places in options]
    fitting = (choice for choice in product(*within) if start in choice and len(set(choice)) == len(choice))
    return next((tuple(sorted(choice)) for choice in fitting), None)

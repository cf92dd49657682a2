"""Finds the words that a query hits in a passage. Snippets, page highlights and Content Search all use it."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product

from rapidfuzz.distance import OSA

from corpus.search.passages import OVERLEAF, Passage, Place
from corpus.search.plan import Fuzzy, Leaf, Run, Step, here_or_overleaf, wanted_leaves


@dataclass(frozen=True)
class Hit:
    passage: Passage
    words: tuple[int, ...]  # in order; for nearby words, with others between them

    @property
    def places(self) -> list[Place]:
        return [place for word in self.words for place in self.passage.places(word)]

    def context(self, width: int) -> tuple[str, str, str]:
        """The words before, the hit, and the words after."""
        start, end, shown = self.words[0], self.words[-1] + 1, self.passage.shown
        return shown(start - width, start), shown(start, end), shown(end, end + width)


def find_hits(step: Step, passages: Iterable[Passage]) -> list[Hit]:
    leaves = list(wanted_leaves(step))
    hits = []
    for passage in passages:
        found = {
            tuple(dict.fromkeys(map(passage.word_of, tokens)))
            for leaf in leaves
            if leaf.part == passage.part
            for tokens in _matches(leaf, passage.tokens)
        }
        hits += [Hit(passage, words) for words in sorted(found)]
    return hits


def _matches(leaf: Leaf, tokens: list[str]) -> Iterator[tuple[int, ...]]:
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
    for first in sorted(options[0] if isinstance(leaf, Run) else set().union(*options)):
        if tokens[first].startswith(OVERLEAF):
            return
        if isinstance(leaf, Run):
            if all(first + offset in places for offset, places in enumerate(options)):
                yield tuple(range(first, first + len(options)))
        elif chosen := _nearby(options, first, first + len(options) + leaf.gap):
            yield chosen


def _nearby(options: list[set[int]], start: int, end: int) -> tuple[int, ...] | None:
    """A different token for each word within a window, one of them at its start."""
    within = [[i for i in range(start, end) if i in places][: len(options)] for places in options]
    fitting = (choice for choice in product(*within) if start in choice and len(set(choice)) == len(choice))
    return next((tuple(sorted(choice)) for choice in fitting), None)

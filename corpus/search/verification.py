"""Answers the leaves of a plan that an engine cannot answer in one request, and puts sets of pages in their place.

There are two such leaves. tantivy only approximates three or more nearby words, and both engines limit the number of
tokens for which the words of a phrase may stand: OpenSearch to 1,024 and tantivy to 16,384. For both, the engine finds
candidates and our own matcher verifies them. Only the pages that the search's filters admit count towards any limit.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import TypeVar

from corpus.search import QueryError, TooManyFormsError, engines
from corpus.search.engines import Filter
from corpus.search.folding import fold
from corpus.search.passages import OVERLEAF
from corpus.search.plan import (
    ANY_ENDING,
    AllOf,
    AnyOf,
    Clause,
    Fuzzy,
    Leaf,
    Near,
    PageSet,
    Phrase,
    Plan,
    replace_leaves,
)
from corpus.search.results import results_for

MAX_CANDIDATES = 5000  # the matcher reads about 2,000 pages a second
FEW_CANDIDATES = 300  # verifying these is quicker than splitting a phrase
_MAX_REQUESTS, _MAX_KEYS = 200, 200_000  # of one split phrase
_BATCH = 200
_ENDS_IN_A_CLASS = re.compile(r"(.*)\[([^^\]]+)\]")

T = TypeVar("T")


def run_plan(plan: Plan, where: Filter, action: Callable[[Plan], T]) -> T:
    """Calls `action` with a plan that the engine can carry out, and that is right for the pages within `where`."""
    nearby = cache(lambda leaf: _nearby_words(leaf, where))
    prefixed = cache(lambda leaf: _phrase_with_prefix(leaf, where))

    def resolved(*, with_prefixes: bool) -> Plan:
        def resolve(leaf: Leaf) -> Clause:
            if isinstance(leaf, Fuzzy) or len(leaf.patterns) == 1:
                return leaf
            if isinstance(leaf, Near) and len(leaf.patterns) > 2:
                return nearby(leaf)
            return prefixed(leaf) if with_prefixes and _prefixes(leaf) else leaf

        return Plan(replace_leaves(plan.match, resolve), tuple(replace_leaves(tier, resolve) for tier in plan.tiers))

    try:
        return action(resolved(with_prefixes=False))
    except TooManyFormsError:
        return action(resolved(with_prefixes=True))


def _nearby_words(near: Near, where: Filter) -> PageSet:
    reach, words = near.gap + len(near.patterns) - 2, list(enumerate(near.patterns))
    # Any of the words may be the only one on this side of the page's end.
    in_pairs = AnyOf(tuple(AllOf(tuple(Near(near.part, (a, b), reach) for j, b in words if j != i)) for i, a in words))
    try:
        keys = _candidates(in_pairs, where)
    except TooManyFormsError:
        keys = _candidates(_all_words(near), where)
    if len(keys) > MAX_CANDIDATES:
        advice = "leave out the commonest, allow less space, or choose fewer books"
        raise QueryError(f"These words are too often near each other; {advice}.", 0)
    return _verified(near, keys)


def _phrase_with_prefix(leaf: Phrase | Near, where: Filter) -> PageSet:
    keys = _candidates(_all_words(leaf), where)
    if len(keys) > FEW_CANDIDATES:
        with suppress(TooManyFormsError):
            return _in_pieces(leaf, where)
    if len(keys) > MAX_CANDIDATES:
        raise TooManyFormsError
    return _verified(leaf, keys)


def _all_words(leaf: Phrase | Near) -> Clause:
    """Matches the pages that have each word of a leaf, anywhere. The engines put no limit on single words' forms."""
    return AllOf(
        tuple(AnyOf((Phrase(leaf.part, (word,)), Phrase(leaf.part, (OVERLEAF + word,)))) for word in leaf.patterns)
    )


def _candidates(clause: Clause, where: Filter) -> list[int]:
    return engines.current().find(clause, where, "key", 0, MAX_CANDIDATES + 1)


def _verified(leaf: Leaf, keys: list[int]) -> PageSet:
    batches = (results_for(keys[start : start + _BATCH], Plan(leaf)) for start in range(0, len(keys), _BATCH))
    return PageSet(tuple(result.key for batch in batches for result in batch if result.hits))


def _in_pieces(leaf: Phrase | Near, where: Filter) -> PageSet:
    """Splits a prefix by its next letter until the engine takes each piece, and unites the pages of the pieces."""
    pieces, keys = [leaf], set[int]()
    for _ in range(_MAX_REQUESTS):
        piece = pieces.pop()
        try:
            keys.update(engines.current().find(piece, where, "key", 0, _MAX_KEYS + 1))
        except TooManyFormsError:
            pieces += _split(piece)
        if len(keys) > _MAX_KEYS:
            break
        if not pieces:
            return PageSet(tuple(sorted(keys)))
    raise TooManyFormsError


def _prefixes(leaf: Phrase | Near) -> list[int]:
    return [i for i, pattern in enumerate(leaf.patterns) if pattern.endswith(ANY_ENDING)]


def _split(leaf: Phrase | Near) -> list[Phrase | Near]:
    """Returns leaves that together match what this one does. The prefix with the fewest letters is split."""
    if not (prefixes := _prefixes(leaf)):
        raise TooManyFormsError
    i = min(prefixes, key=lambda i: len(re.sub(r"\[.*?\]|\(.*?\)", "x", leaf.patterns[i])))
    before, stem, after = leaf.patterns[:i], leaf.patterns[i].removesuffix(ANY_ENDING), leaf.patterns[i + 1 :]
    return [replace(leaf, patterns=(*before, pattern, *after)) for pattern in _narrower_patterns(stem)]


def _narrower_patterns(stem: str) -> Iterator[str]:
    """Yields patterns that share out the tokens that begin with `stem`, by halving the letters that may come next."""
    if match := _ENDS_IN_A_CLASS.fullmatch(stem):
        stem, letters = match.groups()
    else:
        letters = _alphabet_of(next(filter(str.isalnum, reversed(stem))))
        yield f"{stem}([^{letters}].*)?"
    for half in (letters[: len(letters) // 2], letters[len(letters) // 2 :]):
        yield stem + (f"[{half}]" if len(half) > 1 else half) + ANY_ENDING


def _alphabet_of(letter: str) -> str:
    """Returns the folded letters and figures that share a block of 128 code points with this one."""
    start = ord(letter) // 128 * 128
    return "".join(c for c in map(chr, range(start, start + 128)) if c.isalnum() and fold(c) == c)

"""Turns a parsed query into the few operations that both engines, and our own matcher, carry out alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from corpus.search import query
from corpus.search.folding import spellings
from corpus.search.passages import OVERLEAF, Part


@dataclass(frozen=True)
class Run:
    """Tokens that match these patterns, one after the other. A single pattern is a word."""

    part: Part
    patterns: tuple[str, ...]


@dataclass(frozen=True)
class Near:
    """Tokens that match these patterns, in any order, with at most `gap` others among them.

    An engine is only ever asked about two.
    """

    part: Part
    patterns: tuple[str, ...]
    gap: int


@dataclass(frozen=True)
class Fuzzy:
    part: Part
    token: str
    distance: int


@dataclass(frozen=True)
class Among:
    """These pages, which our matcher has chosen."""

    keys: tuple[int, ...]


@dataclass(frozen=True)
class Either:
    options: tuple["Step", ...]


@dataclass(frozen=True)
class Both:
    """With nothing required, every page that has none of the excluded."""

    required: tuple["Step", ...] = ()
    excluded: tuple["Step", ...] = ()


Leaf = Run | Near | Fuzzy
Step = Leaf | Among | Either | Both
EVERY_PAGE = Both()


@dataclass(frozen=True)
class Plan:
    match: Step = EVERY_PAGE
    exact: Step | None = None  # the same without old spellings, where that differs


def make_plan(parsed: query.Query | None, scope: Sequence[Part], *, old_spellings: bool) -> Plan:
    if parsed is None:
        return Plan()
    match = _step(parsed, scope, loose=old_spellings, negated=old_spellings)
    exact = _step(parsed, scope, loose=False, negated=old_spellings)
    return Plan(match, exact if exact != match else None)


def is_literal(pattern: str) -> bool:
    return not any(sign in pattern for sign in "[(.")


def here_or_overleaf(part: Part, pattern: str) -> str:
    """The pattern for a word after the first of a hit, which may stand on the next page."""
    return f"({OVERLEAF})?{pattern}" if part == Part.BODY else pattern


def running_on(part: Part, patterns: tuple[str, ...]) -> list[str]:
    return [patterns[0], *(here_or_overleaf(part, pattern) for pattern in patterns[1:])]


def wanted_leaves(step: Step) -> Iterator[Leaf]:
    """What a reader should see marked: all but the excluded."""
    if isinstance(step, Either | Both):
        for child in step.options if isinstance(step, Either) else step.required:
            yield from wanted_leaves(child)
    elif not isinstance(step, Among):
        yield step


def _step(node: query.Query, scope: Sequence[Part], loose: bool, negated: bool) -> Step:
    """`negated` is `loose` for the words under a NOT. Left loose, it keeps exact matches among the loose ones."""
    match node:
        case query.Words():
            leaves = tuple(_leaf(node, part, loose) for part in ([node.scope] if node.scope else scope))
            return leaves[0] if len(leaves) == 1 else Either(leaves)
        case query.Any(children):
            return Either(tuple(_step(child, scope, loose, negated) for child in children))
        case query.Not(query.Not(child)):
            return _step(child, scope, loose, negated)
        case query.Not(child):
            return Both(excluded=(_step(child, scope, negated, loose),))
        case query.All(children):
            steps = [_step(child, scope, loose, negated) for child in children]
            groups = [step if isinstance(step, Both) else Both((step,)) for step in steps]
            return Both(tuple(s for g in groups for s in g.required), tuple(s for g in groups for s in g.excluded))


def _leaf(node: query.Words, part: Part, loose: bool) -> Leaf:
    if node.distance:
        return Fuzzy(part, node.words[0].token, node.distance)
    patterns = tuple(
        (spellings(word.token, is_prefix=word.is_prefix) if loose else word.token) + (".*" if word.is_prefix else "")
        for word in node.words
    )
    return Run(part, patterns) if node.gap is None else Near(part, patterns, node.gap)

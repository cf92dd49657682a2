"""Turns a parsed query into the few operations that both engines, and our own matcher, carry out alike."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from corpus.search import query
from corpus.search.parts import BODY, Part
from corpus.search.passages import OVERLEAF
from corpus.search.spelling import spelling_pattern


@dataclass(frozen=True)
class Phrase:
    """Matches tokens that fit these patterns, one after the other. A single pattern is a word."""

    part: Part
    patterns: tuple[str, ...]


@dataclass(frozen=True)
class Near:
    """Matches tokens that fit these patterns, in any order, with at most `gap` others among them.

    An engine is only ever given two patterns, because tantivy only approximates more.
    """

    part: Part
    patterns: tuple[str, ...]
    gap: int


@dataclass(frozen=True)
class Fuzzy:
    """Matches the tokens within an edit distance of this one, where swapping two letters counts as one edit."""

    part: Part
    token: str
    distance: int


@dataclass(frozen=True)
class PageSet:
    """Matches the pages with these keys. It stands in for a leaf that an engine cannot answer in one request."""

    keys: tuple[int, ...]


@dataclass(frozen=True)
class AnyOf:
    options: tuple["Clause", ...]


@dataclass(frozen=True)
class AllOf:
    """Matches the pages that match every required clause, if there is any, and no excluded one."""

    required: tuple["Clause", ...] = ()
    excluded: tuple["Clause", ...] = ()


Leaf = Phrase | Near | Fuzzy
Clause = Leaf | PageSet | AnyOf | AllOf
EVERY_PAGE = AllOf()
ANY_ENDING = ".*"  # ends the pattern of a prefix


@dataclass(frozen=True)
class Plan:
    """What a search matches, and which of those matches rank first."""

    match: Clause = EVERY_PAGE
    exact: Clause | None = None  # the same without old spellings, where that differs


def make_plan(parsed: query.Query | None, scope: Sequence[Part], *, old_spellings: bool) -> Plan:
    if parsed is None:
        return Plan()
    match = _clause(parsed, scope, loose=old_spellings, negated=old_spellings)
    exact = _clause(parsed, scope, loose=False, negated=old_spellings)
    return Plan(match, exact if exact != match else None)


def is_literal(pattern: str) -> bool:
    return not any(sign in pattern for sign in "[(.")


def here_or_overleaf(part: Part, pattern: str) -> str:
    """Returns the pattern for a later word of a hit, which may stand on the next page."""
    return f"({OVERLEAF})?{pattern}" if part == BODY else pattern


def phrase_patterns(part: Part, patterns: tuple[str, ...]) -> list[str]:
    """Returns the patterns of a phrase that begins on this page and may end on the next."""
    return [patterns[0], *(here_or_overleaf(part, pattern) for pattern in patterns[1:])]


def replace_leaves(clause: Clause, replacement: Callable[[Leaf], Clause]) -> Clause:
    """Returns the clause with each leaf put through a function."""

    def replaced(children: tuple[Clause, ...]) -> tuple[Clause, ...]:
        return tuple(replace_leaves(child, replacement) for child in children)

    match clause:
        case AnyOf(options):
            return AnyOf(replaced(options))
        case AllOf(required, excluded):
            return AllOf(replaced(required), replaced(excluded))
        case PageSet():
            return clause
    return replacement(clause)


def positive_leaves(clause: Clause) -> Iterator[Leaf]:
    """Yields the leaves whose hits are highlighted, which are all that are not excluded."""
    if isinstance(clause, AnyOf | AllOf):
        for child in clause.options if isinstance(clause, AnyOf) else clause.required:
            yield from positive_leaves(child)
    elif not isinstance(clause, PageSet):
        yield clause


def _clause(node: query.Query, scope: Sequence[Part], loose: bool, negated: bool) -> Clause:
    """Translates a node of the syntax tree. `loose` turns on old spellings, and `negated` does so under a NOT.

    The exact plan excludes old spellings too, so that its matches are a subset of the loose plan's.
    """
    match node:
        case query.Words():
            leaves = tuple(_leaf(node, part, loose) for part in ([node.scope] if node.scope else scope))
            return leaves[0] if len(leaves) == 1 else AnyOf(leaves)
        case query.Any(children):
            return AnyOf(tuple(_clause(child, scope, loose, negated) for child in children))
        case query.Not(query.Not(child)):
            return _clause(child, scope, loose, negated)
        case query.Not(child):
            return AllOf(excluded=(_clause(child, scope, negated, loose),))
        case query.All(children):
            clauses = [_clause(child, scope, loose, negated) for child in children]
            groups = [clause if isinstance(clause, AllOf) else AllOf((clause,)) for clause in clauses]
            return AllOf(tuple(s for g in groups for s in g.required), tuple(s for g in groups for s in g.excluded))


def _leaf(node: query.Words, part: Part, loose: bool) -> Leaf:
    if node.distance:
        return Fuzzy(part, node.words[0].token, node.distance)
    patterns = tuple(_pattern(word, loose) for word in node.words)
    return Phrase(part, patterns) if node.gap is None else Near(part, patterns, node.gap)


def _pattern(word: query.Word, loose: bool) -> str:
    stem = spelling_pattern(word.token, is_prefix=word.is_prefix) if loose else word.token
    return stem + ANY_ENDING if word.is_prefix else stem

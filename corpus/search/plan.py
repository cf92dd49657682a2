"""Turns a parsed query into the few operations that both engines, and our own matcher, carry out alike."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from corpus.search import query
from corpus.search.parts import BODY, CITES, DOUBTFUL_FIELDS, INDEX, MARGINALIA, Field, Part
from corpus.search.passages import OVERLEAF
from corpus.search.spelling import spelling_pattern


@dataclass(frozen=True)
class Phrase:
    """Matches tokens that fit these patterns, one after the other. A single pattern is a word."""

    part: Field
    patterns: tuple[str, ...]


@dataclass(frozen=True)
class Near:
    """Matches tokens that fit these patterns, in any order, with at most `gap` others among them.

    An engine is only ever given two patterns, because tantivy only approximates more.
    """

    part: Field
    patterns: tuple[str, ...]
    gap: int


@dataclass(frozen=True)
class Fuzzy:
    """Matches the tokens within an edit distance of this one, where swapping two letters counts as one edit."""

    part: Field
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
    tiers: tuple[Clause, ...] = ()  # ever larger subsets of `match`, each of which ranks before the rest of the next
    also_lit: tuple[Leaf, ...] = ()

    @property
    def lit(self) -> Clause:
        """The clause whose hits are highlighted."""
        return AnyOf((self.match, *self.also_lit))


class _Tolerance(NamedTuple):
    """What a word of a query finds besides itself."""

    old_spellings: bool = False
    doubtful_fields: tuple[Field, ...] = ()


def make_plan(
    parsed: query.Query | None, scope: Sequence[Part], *, old_spellings: bool, doubtful_readings: bool = True
) -> Plan:
    """Ranks the forms as typed first, then old spellings, other readings of handwriting, and illegible ones."""
    if parsed is None:
        return Plan()
    doubtful = DOUBTFUL_FIELDS if doubtful_readings else ()
    widening = [_Tolerance(), *(_Tolerance(old_spellings, doubtful[:count]) for count in range(len(doubtful) + 1))]
    *tiers, match = dict.fromkeys(_clause(parsed, scope, tolerance, widening[-1]) for tolerance in widening)
    # The index names only a page. Where the page has the word too, that is the place to look at.
    in_the_body = tuple(replace(leaf, part=BODY) for leaf in positive_leaves(match) if leaf.part == INDEX)
    return Plan(match, tuple(tiers), in_the_body)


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


def _clause(node: query.Query, scope: Sequence[Part], loose: _Tolerance, negated: _Tolerance) -> Clause:
    """Translates a node of the syntax tree, with the tolerance `loose` or, under a NOT, `negated`.

    Every tier excludes with the widest tolerance, so that its matches are a subset of the next one's.
    """
    match node:
        case query.Words():
            fields = [node.scope] if node.scope else [*scope]
            # In those fields, tokens that stand near each other need not come from words that do.
            if MARGINALIA in fields and node.gap is None:
                fields += loose.doubtful_fields
            leaves = tuple(_leaf(node, field, loose.old_spellings) for field in fields)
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


def _leaf(node: query.Words, part: Field, loose: bool) -> Leaf:
    if node.distance:
        return Fuzzy(part, node.words[0].token, node.distance)
    words = node.words
    if part == CITES and node.gap is None and len(words) > 1 and words[0].token.isdigit():
        words = (replace(words[1], token=words[0].token + words[1].token), *words[2:])  # as in "1 John"
    patterns = tuple(_pattern(word, loose) for word in words)
    return Phrase(part, patterns) if node.gap is None else Near(part, patterns, node.gap)


def _pattern(word: query.Word, loose: bool) -> str:
    stem = spelling_pattern(word.token, is_prefix=word.is_prefix) if loose else word.token
    return stem + ANY_ENDING if word.is_prefix else stem

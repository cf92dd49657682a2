"""Our schema and plans, in tantivy's terms."""

from collections.abc import Iterable
from itertools import permutations, product
from math import prod

from tantivy import FieldType, Occur, Query, Schema, SchemaBuilder, Searcher

from corpus.search.documents import NUMBER_FIELDS
from corpus.search.engines import Filter
from corpus.search.folding import expand_pattern
from corpus.search.passages import OVERLEAF, Part
from corpus.search.plan import AllOf, AnyOf, Clause, Fuzzy, Near, PageSet, Phrase, phrase_patterns


def _schema() -> Schema:
    builder = SchemaBuilder()
    for part in Part:
        builder.add_text_field(part, tokenizer_name="whitespace")
    for name in NUMBER_FIELDS:
        builder.add_unsigned_field(name, indexed=name in ("key", "book", "traits"), fast=True)
    return builder.build()


SCHEMA = _schema()
_MOST_FORMS, _MOST_PHRASES = 20, 16


def matching(clause: Clause, searcher: Searcher) -> Query:
    match clause:
        case Phrase(part, (pattern,)):
            if (forms := _indexed_forms(searcher, part, pattern)) is None:
                return Query.regex_query(SCHEMA, part, pattern)
            return _either(Query.term_query(SCHEMA, part, form, "freq") for form in forms)
        case Phrase(part, patterns):
            return _phrase(searcher, part, patterns, 0)
        case Near(part, patterns, gap):
            return _either(_phrase(searcher, part, order, gap) for order in permutations(patterns))
        case Fuzzy(part, token, distance):
            return Query.fuzzy_term_query(SCHEMA, part, token, distance)
        case PageSet(keys):
            return Query.term_set_query(SCHEMA, "key", list(keys))
        case AnyOf(options):
            return _either(matching(option, searcher) for option in options)
        case AllOf(required, excluded):
            must = [matching(own, searcher) for own in required] or [Query.all_query()]
            must_not = [(Occur.MustNot, matching(own, searcher)) for own in excluded]
            return Query.boolean_query([(Occur.Must, query) for query in must] + must_not)


def _phrase(searcher: Searcher, part: Part, patterns: tuple[str, ...], slop: int) -> Query:
    """A phrase of patterns takes twice as long as a plain one, so where it stands for few it is spelled out."""
    forms = [_indexed_forms(searcher, part, pattern, overleaf=i > 0) for i, pattern in enumerate(patterns)]
    known = [own for own in forms if own is not None]
    if len(known) < len(forms) or prod(map(len, known)) > _MOST_PHRASES:
        return Query.regex_phrase_query(SCHEMA, part, [*phrase_patterns(part, patterns)], slop)
    return _either(Query.phrase_query(SCHEMA, part, [*words], slop) for words in product(*known))


def _indexed_forms(searcher: Searcher, part: Part, pattern: str, *, overleaf: bool = False) -> list[str] | None:
    if (forms := expand_pattern(pattern, _MOST_FORMS)) is None:
        return None
    marks = ("", OVERLEAF) if overleaf and part == Part.BODY else ("",)
    return [mark + form for form in forms for mark in marks if searcher.doc_freq(part, mark + form)]


def filtered(query: Query, where: Filter) -> Query:
    conditions = [
        Query.term_set_query(SCHEMA, field, list(values))
        for field, values in (("book", where.books), ("traits", where.traits))
        if values is not None
    ] + [
        Query.range_query(SCHEMA, field, FieldType.Unsigned, least, None)
        for field, least in (("footnote_permille", where.min_footnote_permille), ("key", where.min_key))
        if least
    ]
    return Query.boolean_query([(Occur.Must, query), *map(_unscored, conditions)]) if conditions else query


def _unscored(query: Query) -> tuple[Occur, Query]:
    return Occur.Must, Query.const_score_query(query, 0)


def _either(options: Iterable[Query]) -> Query:
    return Query.boolean_query([(Occur.Should, option) for option in options])

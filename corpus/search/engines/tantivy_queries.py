"""Our schema and plans, in tantivy's terms."""

from collections.abc import Iterable
from itertools import permutations

from tantivy import FieldType, Occur, Query, Schema, SchemaBuilder

from corpus.search.documents import NUMBER_FIELDS
from corpus.search.engines import Filter
from corpus.search.passages import Part
from corpus.search.plan import Among, Both, Either, Fuzzy, Near, Run, Step, is_literal, running_on


def _schema() -> Schema:
    builder = SchemaBuilder()
    for part in Part:
        builder.add_text_field(part, tokenizer_name="whitespace")
    for name in NUMBER_FIELDS:
        builder.add_unsigned_field(name, indexed=name in ("key", "book", "traits"), fast=True)
    return builder.build()


SCHEMA = _schema()


def matching(step: Step) -> Query:
    match step:
        case Run(part, (pattern,)):
            return (Query.term_query if is_literal(pattern) else Query.regex_query)(SCHEMA, part, pattern)
        case Run(part, patterns):
            return Query.regex_phrase_query(SCHEMA, part, [*running_on(part, patterns)])
        case Near(part, patterns, gap):
            orders = (running_on(part, order) for order in permutations(patterns))
            return _either(Query.regex_phrase_query(SCHEMA, part, [*order], gap) for order in orders)
        case Fuzzy(part, token, distance):
            return Query.fuzzy_term_query(SCHEMA, part, token, distance)
        case Among(keys):
            return Query.term_set_query(SCHEMA, "key", list(keys))
        case Either(options):
            return _either(map(matching, options))
        case Both(required, excluded):
            must = [(Occur.Must, query) for query in [*map(matching, required)] or [Query.all_query()]]
            return Query.boolean_query(must + [(Occur.MustNot, matching(step)) for step in excluded])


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

"""Our schema and plans, in OpenSearch's terms. They need no plugin and no script."""

from collections.abc import Iterable
from itertools import permutations
from typing import Any

from corpus.search.documents import NUMBER_FIELDS
from corpus.search.engines import Filter
from corpus.search.passages import Part
from corpus.search.plan import AllOf, AnyOf, Clause, Fuzzy, Near, PageSet, Phrase, is_literal, phrase_patterns

Json = dict[str, Any]

SETTINGS: Json = {"max_terms_count": 2_000_000, "auto_expand_replicas": "0-1"}
MAPPINGS: Json = {
    "dynamic": "strict",
    "_source": {"enabled": False},  # the database has the text
    "properties": {
        **{part.value: {"type": "text", "analyzer": "whitespace"} for part in Part},
        **{name: {"type": "long", "index": name not in ("oldest", "newest")} for name in NUMBER_FIELDS},
    },
}


def matching(clause: Clause) -> Json:
    match clause:
        case Phrase(part, (pattern,)):
            return {"term": {part: pattern}} if is_literal(pattern) else _regexp(part, pattern)
        case Phrase(part, patterns):
            return _near(part, patterns, 0)
        case Near(part, patterns, gap):
            return _either(_near(part, order, gap) for order in permutations(patterns))
        case Fuzzy(part, token, distance):
            return {"fuzzy": {part: {"value": token, "fuzziness": distance, "rewrite": "constant_score"}}}
        case PageSet(keys):
            return {"terms": {"key": list(keys)}}
        case AnyOf(options):
            return _either(map(matching, options))
        case AllOf(required, excluded):
            must = [*map(matching, required)] or [{"match_all": {}}]
            return {"bool": {"must": must, "must_not": [*map(matching, excluded)]}}
    raise AssertionError(clause)


def filtered(clause: Clause, where: Filter) -> Json:
    conditions: list[Json] = []
    for field, values in (("book", where.books), ("traits", where.traits)):
        if values is not None:
            conditions.append({"terms": {field: list(values)}})
    for field, least in (("footnote_permille", where.min_footnote_permille), ("key", where.min_key)):
        if least:
            conditions.append({"range": {field: {"gte": least}}})
    return {"bool": {"must": matching(clause), "filter": conditions}}


def _either(options: Iterable[Json]) -> Json:
    return {"bool": {"should": list(options), "minimum_should_match": 1}}


def _regexp(part: Part, pattern: str) -> Json:
    return {"regexp": {part: {"value": pattern, "flags": "NONE"}}}


def _near(part: Part, patterns: tuple[str, ...], gap: int) -> Json:
    clauses = [
        {"span_term": {part: pattern}} if is_literal(pattern) else {"span_multi": {"match": _regexp(part, pattern)}}
        for pattern in phrase_patterns(part, patterns)
    ]
    return {"span_near": {"clauses": clauses, "slop": gap, "in_order": True}}

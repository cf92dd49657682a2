"""Runs a search: its results, their number, and the facets."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from corpus.search import engines
from corpus.search.catalogue import Counts
from corpus.search.criteria import Criteria
from corpus.search.engines import Order
from corpus.search.facets import FacetValue, facets
from corpus.search.results import Result, results_for
from corpus.search.selection import Selection

_ORDERS: dict[str, Order] = {"relevance": "relevance", "date": "oldest", "-date": "newest", "page": "key"}
_PAGES_OF_A_GROUP = 3
_BATCH = 200
# Counting and ranking are separate passes over the index, and neither holds the interpreter lock.
_counters = ThreadPoolExecutor(8, thread_name_prefix="count")


@dataclass(frozen=True)
class Group:
    book: int
    count: int
    results: list[Result]


@dataclass(frozen=True)
class Answer:
    page_count: int
    book_count: int
    listed_count: int  # of whichever the results page through
    facets: dict[str, list[FacetValue]]
    results: list[Result]
    groups: list[Group]


def search(criteria: Criteria, offset: int, limit: int, *, by_book: bool = False, facet_size: int = 20) -> Answer:
    """`offset` and `limit` count pages or, `by_book`, books. Raises QueryError or EngineDownError."""
    engine, plan = engines.current(), criteria.engine_plan
    # The second round is needed only while the index holds a book that was removed during an outage.
    for only_known in (False, True):
        selection = Selection(criteria, only_known=only_known)
        counting = _counters.submit(_counts, selection)
        keys = [] if by_book else engine.find(plan, selection.filter(), _order(criteria), offset, limit)
        results = results_for(keys, criteria.plan)
        held, by_traits = counting.result()
        pages_by_book = selection.catalogue.aligned(held)
        if sum(held.values()) == pages_by_book.sum():
            break
    matched = pages_by_book * selection.books()
    pages, books = int(matched.sum()), int(np.count_nonzero(matched))
    return Answer(
        pages,
        books,
        books if by_book else pages,
        facets(selection, pages_by_book, by_traits, facet_size),
        results,
        _groups(selection, matched, offset, limit) if by_book else [],
    )


def find(criteria: Criteria, offset: int, limit: int) -> list[Result]:
    """Results alone, without counting."""
    keys = engines.current().find(criteria.engine_plan, Selection(criteria).filter(), _order(criteria), offset, limit)
    return results_for(keys, criteria.plan)


def every_result(criteria: Criteria) -> Iterator[Result]:
    """In page order, a batch at a time. A faulty query or engine raises at once, not at the first result."""
    engine, where = engines.current(), Selection(criteria).filter()

    def batches(keys: list[int]) -> Iterator[Result]:
        while keys:
            for start in range(0, len(keys), _BATCH):
                yield from results_for(keys[start : start + _BATCH], criteria.plan)
            keys = engine.find(criteria.engine_plan, replace(where, min_key=keys[-1] + 1), "key", 0, 50 * _BATCH)

    return batches(engine.find(criteria.engine_plan, where, "key", 0, 50 * _BATCH))


def _order(criteria: Criteria) -> Order:
    return "key" if criteria.sort == "relevance" and not criteria.plan.scored else _ORDERS[criteria.sort]


def _counts(selection: Selection) -> list[dict[int, int]]:
    engine, plan = engines.current(), selection.criteria.engine_plan
    any_book, any_page = selection.filter(books=False), selection.filter(traits=False)
    if any_book == any_page:
        return engine.count(plan, any_book, ["book", "traits"])
    return engine.count(plan, any_book, ["book"]) + engine.count(plan, any_page, ["traits"])


def _groups(selection: Selection, matched: Counts, offset: int, limit: int) -> list[Group]:
    criteria, books = selection.criteria, selection.catalogue
    undated = books.earliest == 0
    rank = {
        "relevance": -matched,
        "date": np.where(undated, 9999, books.earliest),
        "-date": -books.earliest,
        "page": books.ids,
    }[criteria.sort]
    rows = [row for row in np.argsort(rank, kind="stable") if matched[row]][offset : offset + limit]
    counts = {int(books.ids[row]): int(matched[row]) for row in rows}
    engine, where, order = engines.current(), selection.filter(books=False), _order(criteria)
    keys = [
        key
        for book in counts
        for key in engine.find(criteria.engine_plan, replace(where, books=[book]), order, 0, _PAGES_OF_A_GROUP)
    ]
    results = results_for(keys, criteria.plan)
    groups = (Group(book, count, [r for r in results if r.page.book_id == book]) for book, count in counts.items())
    return [group for group in groups if group.results]

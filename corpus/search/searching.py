"""Runs a search: its results, their number, and the facets."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from corpus.search import engines
from corpus.search.catalogue import Counts
from corpus.search.criteria import Criteria
from corpus.search.documents import MOST_PAGES, split_key
from corpus.search.engines import Filter, Order
from corpus.search.facets import FacetValue, facets
from corpus.search.plan import EVERY_PAGE, AllOf, Clause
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
    plan = criteria.engine_plan
    # The second round is needed only while the index holds a book that was removed during an outage.
    for only_known in (False, True):
        selection = Selection(criteria, only_known=only_known)
        counting = _counts(selection, plan.match)
        keys = [] if by_book else _keys(criteria, selection.filter(), offset, limit)
        results = results_for(keys, criteria.plan)
        for result in results:
            result.snippets  # noqa: B018  (worked out now, while the engine counts)
        held, by_traits = (counts for task in counting for counts in task.result())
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
    keys = _keys(criteria, Selection(criteria).filter(), offset, limit)
    return results_for(keys, criteria.plan)


def matching_pages(criteria: Criteria) -> list[int]:
    """The numbers of all that match, for criteria that name one book."""
    keys = engines.current().find(criteria.engine_plan.match, Selection(criteria).filter(), "key", 0, MOST_PAGES)
    return [split_key(key)[1] for key in keys]


def every_result(criteria: Criteria) -> Iterator[Result]:
    """In page order, a batch at a time. A faulty query or engine raises at once, not at the first result."""
    engine, where = engines.current(), Selection(criteria).filter()

    def batches(keys: list[int]) -> Iterator[Result]:
        while keys:
            for start in range(0, len(keys), _BATCH):
                yield from results_for(keys[start : start + _BATCH], criteria.plan)
            keys = engine.find(criteria.engine_plan.match, replace(where, min_key=keys[-1] + 1), "key", 0, 50 * _BATCH)

    return batches(engine.find(criteria.engine_plan.match, where, "key", 0, 50 * _BATCH))


def _keys(criteria: Criteria, where: Filter, offset: int, limit: int) -> list[int]:
    engine, plan = engines.current(), criteria.engine_plan
    order = _ORDERS[criteria.sort] if criteria.sort != "relevance" or criteria.plan.match != EVERY_PAGE else "key"
    if order != "relevance" or plan.exact is None:
        return engine.find(plan.match, where, order, offset, limit)
    # Exact forms come first. They mostly fill the page, and then the costlier search is never run.
    keys = engine.find(plan.exact, where, order, offset, limit)
    if len(keys) == limit:
        return keys
    exact_count = (
        offset + len(keys) if keys or not offset else sum(engine.count(plan.exact, where, ["traits"])[0].values())
    )
    others = AllOf((plan.match,), (plan.exact,))
    return keys + engine.find(others, where, order, max(0, offset - exact_count), limit - len(keys))


def _counts(selection: Selection, clause: Clause) -> list[Future[list[dict[int, int]]]]:
    """Starts counting by book and then by traits, each without its own filters."""
    any_book, any_page = selection.filter(books=False), selection.filter(traits=False)
    passes = (
        [(any_book, ["book", "traits"])] if any_book == any_page else [(any_book, ["book"]), (any_page, ["traits"])]
    )
    return [_counters.submit(engines.current().count, clause, *arguments) for arguments in passes]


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
    where = selection.filter(books=False)
    keys = [key for book in counts for key in _keys(criteria, replace(where, books=[book]), 0, _PAGES_OF_A_GROUP)]
    results = results_for(keys, criteria.plan)
    groups = (Group(book, count, [r for r in results if r.page.book_id == book]) for book, count in counts.items())
    return [group for group in groups if group.results]

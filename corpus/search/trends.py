"""The share of pages, year by year, that match a query or have a feature."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from corpus.search import engines
from corpus.search.catalogue import Counts, Mask
from corpus.search.criteria import Criteria
from corpus.search.engines import Filter
from corpus.search.plan import EVERY_PAGE
from corpus.search.selection import Selection

MOST_SERIES = 6


@dataclass(frozen=True)
class Point:
    year: int  # the first of its period
    count: int
    total: int

    @property
    def share(self) -> float | None:
        return self.count / self.total if self.total else None


@dataclass(frozen=True)
class Series:
    value: Hashable
    label: str
    points: list[Point]


@dataclass(frozen=True)
class Trend:
    step: int
    series: list[Series]
    undated: int  # matching pages of books without a year, which no period has


def trend(criteria: Criteria, split: str | None = None, step: int = 1) -> Trend:
    """The denominator is every page of the chosen books, in the chosen sections."""
    engine, selection = engines.current(), Selection(criteria)
    books, chosen = selection.catalogue, selection.books()
    sections = Selection(replace(criteria, chosen={f: v for f, v in criteria.chosen.items() if f == "section"}))
    counts = books.aligned(engine.count(criteria.engine_plan.match, selection.filter(), ["book"])[0])
    totals = books.aligned(engine.count(EVERY_PAGE, Filter(traits=sections.filter().traits), ["book"])[0]) * chosen
    dated = (books.years > 0) & (totals > 0)
    undated = int(counts[books.years == 0].sum())
    if not dated.any():
        return Trend(step, [], undated)
    periods = books.years // step
    first, last = int(periods[dated].min()), int(periods[dated].max())

    def series(value: Hashable, label: str, mask: Mask) -> Series:
        def by_period(by_book: Counts) -> list[int]:
            sums = np.bincount(periods[mask] - first, by_book[mask], last - first + 1)
            return [int(total) for total in sums]

        years = range(first * step, last * step + 1, step)
        return Series(value, label, [*map(Point, years, by_period(counts), by_period(totals))])

    if split is None:
        return Trend(step, [series(None, "All books", dated)], undated)
    column = books.columns[split]
    sizes = column.totals(totals * dated)
    values = [column.values[i] for i in np.argsort(-sizes, kind="stable") if sizes[i]]
    values = [value for value in values if value in criteria.chosen.get(split, [value])][:MOST_SERIES]
    return Trend(
        step,
        [series(v, books.label(split, v), dated & column.having([v], len(dated))) for v in values],
        undated,
    )

"""Facet counts. Each facet is counted with every filter but its own, so that more of its values can be chosen."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from corpus.models.display_names import SECTION_NAMES
from corpus.search.catalogue import BOOK_FACETS, Counts
from corpus.search.criteria import PAGE_FACETS
from corpus.search.documents import ALL_TRAITS
from corpus.search.selection import Selection

_FLAG_NAMES: dict[Hashable, str] = {True: "Yes", False: "No"}


@dataclass(frozen=True)
class FacetValue:
    value: Hashable
    label: str
    count: int
    selected: bool


def facets(
    selection: Selection, by_book: Counts, by_traits: Mapping[int, int], size: int
) -> dict[str, list[FacetValue]]:
    """`by_book` is counted without the filters on books, and `by_traits` without those on pages."""
    return {facet: _page_facet(selection, facet, by_traits) for facet in PAGE_FACETS} | {
        facet: _book_facet(selection, facet, by_book, size) for facet in BOOK_FACETS
    }


def _page_facet(selection: Selection, facet: str, by_traits: Mapping[int, int]) -> list[FacetValue]:
    totals: Counter[Hashable] = Counter()
    for code in by_traits.keys() & selection.traits(without=facet):
        totals[getattr(ALL_TRAITS[code], facet)] += by_traits[code]
    chosen = selection.criteria.chosen.get(facet, ())
    names = {str(value): name for value, name in SECTION_NAMES.items()} if facet == "section" else _FLAG_NAMES
    return [FacetValue(v, name, totals[v], v in chosen) for v, name in names.items() if totals[v] or v in chosen]


def _book_facet(selection: Selection, facet: str, by_book: Counts, size: int) -> list[FacetValue]:
    column, chosen = selection.catalogue.columns[facet], selection.criteria.chosen.get(facet, ())
    totals = column.totals(by_book * selection.books(without=facet))
    commonest = np.argsort(-totals, kind="stable")[: None if facet == "year" else size]
    values = dict.fromkeys([*(column.values[i] for i in commonest if totals[i]), *chosen])
    found = [
        FacetValue(v, selection.catalogue.label(facet, v), column.total_of(v, totals), v in chosen) for v in values
    ]
    return sorted(found, key=lambda v: v.label.zfill(4) if facet == "year" else (-v.count, v.label))

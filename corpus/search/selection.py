"""Criteria as filters: which books and which kinds of page they admit, with or without one of the facets."""

import numpy as np

from corpus.search.catalogue import BOOK_FACETS, Catalogue, Mask, catalogue
from corpus.search.criteria import PAGE_FACETS, Criteria
from corpus.search.documents import ALL_TRAITS
from corpus.search.engines import Filter


class Selection:
    def __init__(self, criteria: Criteria, *, only_known: bool = False) -> None:
        self.criteria = criteria
        self.catalogue: Catalogue = catalogue()
        count = len(self.catalogue.ids)
        self._masks = {
            facet: self.catalogue.columns[facet].having(criteria.chosen[facet], count)
            for facet in BOOK_FACETS
            if facet in criteria.chosen
        }
        if only_known:
            self._masks["known"] = np.ones(count, bool)
        if criteria.year_from is not None or criteria.year_to is not None:
            dated = self.catalogue.dated(criteria.year_from, criteria.year_to)
            self._masks["year"] = dated & self._masks.get("year", True)

    def books(self, without: str = "") -> Mask:
        masks = [mask for facet, mask in self._masks.items() if facet != without]
        return np.logical_and.reduce(masks) if masks else np.ones(len(self.catalogue.ids), bool)

    def traits(self, without: str = "") -> list[int]:
        chosen = [
            (i, self.criteria.chosen[f])
            for i, f in enumerate(PAGE_FACETS)
            if f in self.criteria.chosen and f != without
        ]
        return [code for code, traits in ALL_TRAITS.items() if all(traits[i] in values for i, values in chosen)]

    def filter(self, *, books: bool = True, traits: bool = True) -> Filter:
        by_traits = traits and any(facet in self.criteria.chosen for facet in PAGE_FACETS)
        return Filter(
            self.catalogue.ids[self.books()].tolist() if books and self._masks else None,
            self.traits() if by_traits else None,
            round(self.criteria.footnote_probability * 1000),
        )

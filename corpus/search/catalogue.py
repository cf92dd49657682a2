"""All books' searchable descriptions, in memory, to turn counts by book into counts by author, year and the rest."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from functools import lru_cache

import numpy as np
from django.db.models import Count, Max
from numpy.typing import NDArray

from corpus.models import Book
from corpus.models import Collection as BookCollection
from corpus.models.display_names import language_name

BOOK_FACETS = ("year", "author", "language", "subject", "place", "collection", "book")

Mask = NDArray[np.bool_]
Counts = NDArray[np.int64]


class Column:
    """One facet: which books have which values. A book may have several, or none."""

    def __init__(self, values_by_book: Iterable[Iterable[Hashable]]) -> None:
        codes: dict[Hashable, int] = {}
        pairs = [(row, codes.setdefault(v, len(codes))) for row, values in enumerate(values_by_book) for v in values]
        self.values = list(codes)
        self._codes = codes
        self._rows, self._value_codes = np.array(pairs, np.intp).reshape(-1, 2).T

    def having(self, values: Collection[Hashable], book_count: int) -> Mask:
        mask = np.zeros(book_count, bool)
        mask[self._rows[np.isin(self._value_codes, [self._codes[v] for v in values if v in self._codes])]] = True
        return mask

    def totals(self, by_book: Counts) -> Counts:
        """In the order of `values`."""
        return np.bincount(self._value_codes, by_book[self._rows], len(self.values)).astype(np.int64)

    def total_of(self, value: Hashable, totals: Counts) -> int:
        return int(totals[self._codes[value]]) if value in self._codes else 0


class Catalogue:
    """Arrays here have one entry for each book, in the order of `ids`."""

    def __init__(self) -> None:
        fields = ("pk", "title", "year", "earliest", "latest", "authors", "languages", "subjects", "place")
        books = list(Book.objects.values_list(*fields, named=True))
        collections = defaultdict(list)
        for book_id, collection_id in Book.collections.through.objects.values_list("book_id", "collection_id"):
            collections[book_id].append(collection_id)
        self.ids = np.array([book.pk for book in books], np.int64)
        self.years = np.array([book.year or 0 for book in books], np.int64)
        self.earliest = np.array([book.year or book.earliest or 0 for book in books], np.int64)
        self._latest = np.array([book.year or book.latest or 0 for book in books], np.int64)
        self.columns = {
            "year": Column([book.year] if book.year else [] for book in books),
            "author": Column(set(book.authors) for book in books),
            "language": Column(set(book.languages) for book in books),
            "subject": Column(set(book.subjects) for book in books),
            "place": Column([book.place] if book.place else [] for book in books),
            "collection": Column(collections[book.pk] for book in books),
            "book": Column([book.pk] for book in books),
        }
        self._titles: dict[str, dict[Hashable, str]] = {
            "book": {book.pk: book.title for book in books},
            "collection": dict(BookCollection.objects.values_list("pk", "title")),
        }

    def label(self, facet: str, value: Hashable) -> str:
        return language_name(str(value)) if facet == "language" else self._titles.get(facet, {}).get(value, str(value))

    def dated(self, first: int | None, last: int | None) -> Mask:
        """A book that has only a century or a decade must lie wholly inside the range."""
        return (self.earliest >= max(1, first or 1)) & (self._latest <= (9999 if last is None else last))

    def aligned(self, counts: Mapping[int, int]) -> Counts:
        """Counts by book id as an array; books that we do not have are dropped."""
        result = np.zeros(len(self.ids), np.int64)
        if counts and len(self.ids):
            ids = np.fromiter(counts, np.int64, len(counts))
            rows = np.minimum(np.searchsorted(self.ids, ids), len(self.ids) - 1)
            known = self.ids[rows] == ids
            result[rows[known]] = np.fromiter(counts.values(), np.int64, len(counts))[known]
        return result


def catalogue() -> Catalogue:
    return _as_of(*Book.objects.aggregate(Count("changed_at"), Max("changed_at")).values())


@lru_cache(maxsize=1)
def _as_of(*_: object) -> Catalogue:
    return Catalogue()

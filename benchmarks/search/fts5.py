"""The peer: the same folded text and the same facets on SQLite FTS5.

It has every advantage that we could give it: no HTTP, no corrections, no spelling variants, one pass for all facets,
and all books' descriptions in memory in place of joins.
"""

import json
import os
import sqlite3
from pathlib import Path

import numpy as np

from benchmarks.search.queries import Query
from benchmarks.search.site import names_of
from benchmarks.search.timing import Timings
from corpus.models import Book
from corpus.search.documents import book_documents, for_indexing
from corpus.search.parts import DEFAULT_SCOPE
from corpus.search.passages import OVERLEAF

_CONDITIONS = {
    "language": "EXISTS (SELECT 1 FROM json_each(languages) WHERE value = :language)",
    "subject": "EXISTS (SELECT 1 FROM json_each(subjects) WHERE value = :subject)",
    "year_from": "year >= :year_from",
    "year_to": "year <= :year_to",
}


def measure_fts5(path: Path, warm_up: list[Query], mix: list[Query]) -> dict[str, object]:
    """Returns the peer's timings on the open home. Its database is built at `path`, unless it is there already."""
    if not path.exists():
        _build(path.with_suffix(".part")).rename(path)
    peer = _Peer(path)
    for queries in (warm_up, mix):
        timings = Timings([os.getpid()])
        for query in queries:
            with timings.timed(*names_of(query)):
                peer.search(query)
    return {"ms": timings.summary()}


class _Peer:
    def __init__(self, path: Path) -> None:
        self._database = sqlite3.connect(path)
        self._database.execute("PRAGMA mmap_size = 8000000000")
        books = list(Book.objects.values_list("pk", "year", "authors", "languages", "subjects", "place", "collections"))
        self._size = books[-1][0] + 1
        # For each facet, two arrays with an item for each value of each book: the book's id, and the value's number.
        self._facets = []
        for column in range(len(books[0])):
            pairs = [(book[0], value) for book in books for value in np.array(book[column]).flat]
            ids, values = zip(*pairs, strict=True)
            self._facets.append((np.array(ids), np.unique(values, return_inverse=True)[1]))

    def search(self, query: Query) -> None:
        values = {"text": query.text, **query.filters}
        matches = "FROM texts JOIN pages ON pages.key = texts.rowid WHERE texts MATCH :text"
        rows = self._database.execute(f"SELECT book, facets, count(*) {matches} GROUP BY 1, 2", values).fetchall()
        books, _, counts = np.array(rows, np.int64).reshape(-1, 3).T
        by_book = np.bincount(books, counts, self._size)
        for ids, value_numbers in self._facets:
            totals = np.bincount(value_numbers, by_book[ids])
            np.argpartition(totals, -min(20, len(totals)))
        only = "".join(f" AND {_CONDITIONS[name]}" for name in query.filters)
        best = f"SELECT snippet(texts, -1, '[', ']', '…', 24) {matches}{only} ORDER BY rank LIMIT 20"
        self._database.execute(best, values).fetchall()


def _build(path: Path) -> Path:
    path.unlink(missing_ok=True)
    database, parts = sqlite3.connect(path), ", ".join(DEFAULT_SCOPE)
    database.execute(f"CREATE VIRTUAL TABLE texts USING fts5({parts})")
    database.execute("CREATE TABLE pages (key INTEGER PRIMARY KEY, book, facets, year INTEGER, languages, subjects)")
    for page in book_documents(for_indexing(Book.objects.all())):
        texts = [str(page.get(part, "")).partition(OVERLEAF)[0] for part in DEFAULT_SCOPE]
        database.execute(f"INSERT INTO texts (rowid, {parts}) VALUES (?{', ?' * len(texts)})", [page["key"], *texts])
        numbers = [page[name] for name in ("key", "book", "page_facets", "year")]
        lists = [json.dumps(str(page["languages"]).split()), json.dumps(page["subjects"])]
        database.execute("INSERT INTO pages VALUES (?, ?, ?, ?, ?, ?)", numbers + lists)
    database.execute("INSERT INTO texts (texts) VALUES ('optimize')")
    database.commit()
    database.close()
    return path

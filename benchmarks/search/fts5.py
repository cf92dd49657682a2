"""The peer: the same folded text and the same facets on SQLite FTS5.

It has every advantage that we could give it: no HTTP, no spelling variants, one pass for all facets, and
counts by book in place of joins.
"""

import sqlite3
from collections import Counter
from pathlib import Path

from benchmarks.search.queries import Query
from corpus.models import Book
from corpus.search.catalogue import catalogue
from corpus.search.documents import ALL_TRAITS, documents
from corpus.search.passages import DEFAULT_SCOPE, OVERLEAF

_TEXT_TRAITS = {code for code, traits in ALL_TRAITS.items() if traits.section == "text"}


class Fts5:
    def __init__(self, path: Path) -> None:
        is_new = not path.exists()
        self._db = sqlite3.connect(path)
        self._db.execute("PRAGMA mmap_size = 8000000000")
        if is_new:
            self._build()

    def _build(self) -> None:
        self._db.execute(f"CREATE VIRTUAL TABLE texts USING fts5({', '.join(DEFAULT_SCOPE)})")
        self._db.execute("CREATE TABLE pages (key INTEGER PRIMARY KEY, book, traits, wanted)")
        for book in Book.objects.all():
            for page in documents(book):
                parts = [str(page.get(part, "")).partition(OVERLEAF)[0] for part in DEFAULT_SCOPE]
                wanted = page["traits"] in _TEXT_TRAITS and 1750 <= (book.year or 0) <= 1850
                self._db.execute(
                    f"INSERT INTO texts (rowid, {', '.join(DEFAULT_SCOPE)}) VALUES (?, ?, ?, ?, ?)",
                    [page["key"], *parts],
                )
                self._db.execute(
                    "INSERT INTO pages VALUES (?, ?, ?, ?)", [page["key"], book.pk, page["traits"], wanted]
                )
        self._db.execute("INSERT INTO texts (texts) VALUES ('optimize')")
        self._db.commit()

    def search(self, query: Query) -> None:
        matches = "FROM texts JOIN pages ON pages.key = texts.rowid WHERE texts MATCH ?"
        by_book: Counter[int] = Counter()
        for book, _, count in self._db.execute(f"SELECT book, traits, count(*) {matches} GROUP BY 1, 2", [query.text]):
            by_book[book] += count
        books = catalogue()
        for column in books.columns.values():
            column.totals(books.aligned(by_book))
        only = "AND wanted" if query.filtered else ""
        best = f"SELECT snippet(texts, -1, '[', ']', '…', 24) {matches} {only} ORDER BY rank LIMIT 20"
        self._db.execute(best, [query.text]).fetchall()

"""The table of citations: an edge list from each book to the authors, works and books of the Bible that it cites."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import asdict

from django.db.models import QuerySet

from corpus.exports.tables import Row, table
from corpus.models import Book, Finding, Page
from corpus.models.cited import Cited
from corpus.regions import CITING_ROLES
from corpus.search.results import Result
from detection.references.citations.bible import BOOK_NAMES

# Gephi gives a meaning of its own to columns called id, label, type, kind and weight, so there are none.
COLUMNS = (
    *("source", "target", "target_kind", "book", "title", "year", "page", "printed_number", "note", "checked"),
    *("text", "author", "work", "locus", "osis", "url"),
)
# Gephi takes a backslash for an escape, and would read on past the end of the cell. OCR leaves many.
_ESCAPING_BACKSLASH = re.compile(r'\\(?="|\Z)')

Notes = Iterable[tuple[Page, Finding]]


def of_results(results: Iterable[Result], base: str, kind: str) -> Iterator[str]:
    """Yields the table of every citation on these pages, as lines of CSV or JSONL."""
    return _table(((result.page, note) for result in results for note in result.text.findings), base, kind)


def of_books(books: QuerySet[Book], base: str, kind: str) -> Iterator[str]:
    """Yields the table of every citation in these books, as lines of CSV or JSONL."""
    return _table((pair for book in books.only("title", "year").iterator() for pair in _notes_of(book)), base, kind)


def _notes_of(book: Book) -> Notes:
    pages = {page.pk: page for page in book.pages.only("book", "number", "printed_number")}
    notes = Finding.objects.filter(page__in=book.pages.values("pk"), type__in=CITING_ROLES)
    # A page that is added while we read has no row here yet.
    return [(pages[note.page_id], note) for note in notes.order_by("page__number", "id") if note.page_id in pages]


def _table(notes: Notes, base: str, kind: str) -> Iterator[str]:
    rows = _rows(notes, base)
    return table(map(_safe_for_gephi, rows) if kind == "csv" else rows, COLUMNS, kind)


def _rows(notes: Notes, base: str) -> Iterator[Row]:
    for page, note in notes:
        for cited in map(Cited, note.cited):
            if target := _target(cited):
                book = page.book
                yield {
                    **asdict(cited.citation),
                    "source": f"{book.title} [{book.pk}]",
                    **dict(zip(("target", "target_kind"), target, strict=True)),
                    "book": book.pk,
                    "title": book.title,
                    "year": book.year,
                    "page": page.number,
                    "printed_number": page.printed_number,
                    "note": note.type,
                    "checked": note.text_is_checked,
                    "url": base + note.permalink,
                }


def _target(cited: Cited) -> tuple[str, str] | None:
    """Returns the name and the kind of the node that is cited. An "ibid." that could not be resolved has none."""
    if cited.bible_book:
        return f"{BOOK_NAMES[cited.bible_book]} (Bible)", "bible"
    if cited.author:
        return cited.author, "author"
    return (cited.citation.work, "work") if cited.citation.work else None


def _safe_for_gephi(row: Row) -> Row:
    return {
        name: _ESCAPING_BACKSLASH.sub(r"\\ ", cell) if isinstance(cell, str) else cell for name, cell in row.items()
    }

"""Tables and texts to take away. All are generators, so that any amount streams in constant memory."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from io import StringIO
from typing import Any

from django.db.models import Avg, Count, Exists, OuterRef, Q, QuerySet

from corpus.models import Book, Finding, Page
from corpus.search.parts import BODY
from corpus.search.passages import JOIN, book_passages, page_texts
from corpus.search.results import Result
from detection.records import Role, Section

Row = dict[str, Any]

RESULT_COLUMNS = (
    "book",
    "title",
    "authors",
    "year",
    "page",
    "printed_number",
    "section",
    "parts",
    "hits",
    "snippets",
    "url",
)
PAGE_COLUMNS = (
    *("book", "page", "printed_number", "state", "section", "section_confidence"),
    *("footnote_probability", "footnotes", "side_notes", "marginalia", "checked"),
)
BOOK_COLUMNS = (
    *("book", "title", "authors", "year", "languages", "subjects", "pages", "pages_read"),
    *("footnote_pages", "footnote_share", "mean_footnote_probability", "marginalia_pages"),
)
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "jsonl": "application/x-ndjson",
    "txt": "text/plain; charset=utf-8",
    "ris": "application/x-research-info-systems; charset=utf-8",
    "bib": "application/x-bibtex; charset=utf-8",
    "xml": "application/xml; charset=utf-8",
}


def table(rows: Iterable[Row], columns: Sequence[str], kind: str) -> Iterator[str]:
    if kind == "jsonl":
        yield from (json.dumps({name: row[name] for name in columns}, ensure_ascii=False) + "\n" for row in rows)
    else:
        # Without the byte-order mark, Excel reads the file in a legacy code page.
        yield "\ufeff" + _csv_line(columns)
        yield from (_csv_line([_cell(row[name]) for name in columns]) for row in rows)


def _csv_line(cells: Sequence[object]) -> str:
    line = StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, list):
        value = " | ".join(value)
    # A spreadsheet would run text that begins like a formula.
    if isinstance(value, str) and (value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))):
        return f"'{value}"
    return value


def result_rows(results: Iterable[Result], base: str) -> Iterator[Row]:
    for result in results:
        page, book = result.page, result.page.book
        yield {
            "book": book.pk,
            "title": book.title,
            "authors": book.authors,
            "year": book.year,
            "page": page.number,
            "printed_number": page.printed_number,
            "section": page.section,
            "parts": list(dict.fromkeys(hit.passage.part for hit in result.hits)),
            "hits": len(result.hits),
            "snippets": [snippet.text for snippet in result.snippets],
            "url": base + page.get_absolute_url(),
        }


def with_features(pages: QuerySet[Page]) -> QuerySet[Page]:
    def has(role: Role) -> Exists:
        return Exists(Finding.objects.filter(page=OuterRef("pk"), type=role))

    return pages.annotate(
        footnotes=has(Role.FOOTNOTE), side_notes=has(Role.SIDE_NOTE), marginalia=has(Role.HANDWRITTEN)
    )


def page_rows(books: QuerySet[Book]) -> Iterator[Row]:
    for book_id in list(books.values_list("pk", flat=True)):
        fields = [name for name in PAGE_COLUMNS if name not in ("page", "checked")]
        for row in with_features(Page.objects.filter(book=book_id)).values(*fields, "number", "checked_at"):
            rounded = {name: round(row[name], 3) for name in ("section_confidence", "footnote_probability")}
            yield {**row, **rounded, "page": row["number"], "checked": row["checked_at"] is not None}


def book_rows(books: QuerySet[Book]) -> Iterator[Row]:
    """Shares are of the pages that could be read."""
    for book in books.defer("ranges", "metadata").iterator():
        sums = with_features(book.pages.filter(record__isnull=False)).aggregate(
            pages_read=Count("pk"),
            footnote_pages=Count("pk", filter=Q(footnotes=True)),
            marginalia_pages=Count("pk", filter=Q(marginalia=True)),
            mean=Avg("footnote_probability"),
        )
        yield {
            **{name: getattr(book, name) for name in ("title", "authors", "year", "languages", "subjects")},
            **sums,
            "book": book.pk,
            "pages": book.page_count,
            "footnote_share": round(sums["footnote_pages"] / sums["pages_read"], 4) if sums["pages_read"] else None,
            "mean_footnote_probability": sums["mean"] and round(sums["mean"], 4),
        }


def running_text(book: Book) -> Iterator[str]:
    """The text proper, with broken words made whole: no furniture, no notes, no front or back matter.

    Each page is a paragraph, and a word broken over a page end stays on the first page.
    """
    texts = page_texts(book.pages.filter(section=Section.TEXT).only("book", "record"))
    for _, passages in book_passages(texts):
        yield from (passage.text.replace(JOIN, "") + "\n\n" for passage in passages if passage.part == BODY)

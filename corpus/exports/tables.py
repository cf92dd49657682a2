"""Tables and texts to take away. All are generators, so that any amount streams in constant memory."""

import csv
import json
from collections.abc import Iterable, Iterator, Sequence
from io import StringIO
from typing import Any

from django.db.models import Avg, Count, Exists, OuterRef, Q, QuerySet

from corpus.models import Book, Finding, Page
from corpus.models.descriptions import EDITABLE_FIELDS
from corpus.regions import FACETS
from corpus.search.parts import BODY
from corpus.search.passages import JOIN, book_passages, page_texts
from corpus.search.results import Result
from detection.records import Section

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
    "chapter",
)
# The column of a book's table that counts the pages with each facet, as "footnote_pages".
_COUNT_COLUMNS = {facet: f"{facet.removesuffix('s')}_pages" for facet in FACETS}


def _columns(*names: str) -> tuple[str, ...]:
    """Returns the names without repeats. Columns that scripts already read are named first, and keep their places."""
    return tuple(dict.fromkeys(names))


PAGE_COLUMNS = _columns(
    *("book", "page", "printed_number", "state", "section", "section_confidence"),
    *("footnote_probability", "footnotes", "side_notes", "marginalia", "checked", "word_error", "rotation"),
    *FACETS,
)
PUBLIC_BOOK_COLUMNS = _columns(
    *("book", "title", "authors", "year", "languages", "subjects", "pages", "pages_read"),
    *("footnote_pages", "footnote_share", "mean_footnote_probability", "marginalia_pages"),
    *EDITABLE_FIELDS,
    "inferred",
    *_COUNT_COLUMNS.values(),
)
BOOK_COLUMNS = (*PUBLIC_BOOK_COLUMNS, "source")  # a source can be a path on the server, which readers must not see
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "jsonl": "application/x-ndjson",
    "txt": "text/plain; charset=utf-8",
    "ris": "application/x-research-info-systems; charset=utf-8",
    "bib": "application/x-bibtex; charset=utf-8",
    "xml": "application/xml; charset=utf-8",
}


def table(rows: Iterable[Row], columns: Sequence[str], kind: str) -> Iterator[str]:
    """Yields the rows as lines of CSV or, if `kind` is "jsonl", of JSON."""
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
            "chapter": result.chapters,
        }


def with_features(pages: QuerySet[Page]) -> QuerySet[Page]:
    """Annotates each page with a flag for each of `FACETS`, under the facet's name."""
    on_page = Finding.objects.filter(page=OuterRef("pk"))
    return pages.annotate(**{facet: Exists(on_page.filter(type=kind.role)) for facet, kind in FACETS.items()})


def page_rows(books: QuerySet[Book]) -> Iterator[Row]:
    for book_id in list(books.values_list("pk", flat=True)):
        fields = [name for name in PAGE_COLUMNS if name not in ("page", "checked")]
        for row in with_features(Page.objects.filter(book=book_id)).values(*fields, "number", "checked_at"):
            shares = ("section_confidence", "footnote_probability", "word_error")
            rounded = {name: row[name] and round(row[name], 3) for name in shares}
            yield {**row, **rounded, "page": row["number"], "checked": row["checked_at"] is not None}


def book_rows(books: QuerySet[Book]) -> Iterator[Row]:
    """Yields each book's description and counts. Shares are of the pages that could be read."""
    for book in books.defer("ranges", "metadata").iterator():
        sums = with_features(book.pages.filter(record__isnull=False)).aggregate(
            pages_read=Count("pk"),
            **{column: Count("pk", filter=Q(**{facet: True})) for facet, column in _COUNT_COLUMNS.items()},
            mean=Avg("footnote_probability"),
        )
        yield {
            **{name: getattr(book, name) for name in EDITABLE_FIELDS},
            **sums,
            "book": book.pk,
            "inferred": book.inferred_fields,
            "source": book.location,
            "pages": book.page_count,
            "footnote_share": round(sums["footnote_pages"] / sums["pages_read"], 4) if sums["pages_read"] else None,
            "mean_footnote_probability": sums["mean"] and round(sums["mean"], 4),
        }


def running_text(book: Book) -> Iterator[str]:
    """Yields the text without furniture, notes, or front and back matter, and with broken words made whole.

    Each page is a paragraph, and a word that is broken over the end of a page stays on the first page.
    """
    texts = page_texts(book.pages.filter(section=Section.TEXT).only("book", "record"))
    for _, passages in book_passages(texts):
        yield from (passage.text.replace(JOIN, "") + "\n\n" for passage in passages if passage.part == BODY)

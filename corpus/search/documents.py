"""Turns books into the documents that the engines hold: one for each page, with its book's description."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import groupby

from django.db.models import QuerySet

from corpus.models import Book, Page
from corpus.models.cited import Cited
from corpus.search import page_facets
from corpus.search.folding import GAP, fold
from corpus.search.parts import AUTHOR, TITLE, Field
from corpus.search.passages import PageText, Passage, book_passages, page_texts
from corpus.search.query import MAX_GAP
from corpus.search.schema import (
    BOOK_BITS,
    CITING,
    FIRST_PAGE,
    FORM_SEPARATOR,
    MAX_KEYWORD_LENGTH,
    MAX_YEAR,
    NO_VALUE,
    PAGE_BITS,
    TAGS,
    Document,
    book_hash,
    page_key,
    tag,
)

_PAGES_AT_ONCE = 500  # bounds the memory of indexing, and stays within SQLite's number of parameters
# Parts two passages in one field, as the citations of footnotes and of side-notes, so that no match spans both.
_OUT_OF_REACH = f" {fold(GAP)}" * (MAX_GAP + 1) + " "
_BOOK_COLUMNS = ("title", "authors", "year", "earliest", "latest", "place", "languages", "subjects")
_BOOKKEEPING = ("page_count", "status", "revision")
_PAGE_COLUMNS = ("book", "number", "record", "section", "footnote_probability", "word_error", "checked_at")


def for_indexing(books: QuerySet[Book]) -> list[Book]:
    """Loads books with only the columns that indexing reads."""
    return list(books.only(*_BOOK_COLUMNS, *_BOOKKEEPING))


def batches(books: Iterable[Book], page_count: int = _PAGES_AT_ONCE) -> Iterator[list[Book]]:
    """Groups books so that each group has at most so many pages, or is one book."""
    batch: list[Book] = []
    pages = 0
    for book in books:
        if batch and pages + book.page_count > page_count:
            yield batch
            batch, pages = [], 0
        batch.append(book)
        pages += max(book.page_count, 1)
    if batch:
        yield batch


def book_documents(books: Iterable[Book]) -> Iterator[Document]:
    """Yields the documents of whole books. Short books share their queries, and long ones are read in pieces."""
    for batch in batches(books):
        if len(batch) > 1:
            yield from _documents(batch, Page.objects.filter(book__in=batch), range(_PAGES_AT_ONCE + 1))
        else:
            for start in range(1, batch[0].page_count + 1, _PAGES_AT_ONCE):
                yield from page_documents(batch[0], range(start, start + _PAGES_AT_ONCE))


def page_documents(book: Book, numbers: range) -> list[Document]:
    """Returns the documents of some pages of a book."""
    with_neighbours = book.pages.filter(number__range=(numbers.start - 1, numbers.stop))
    return list(_documents([book], with_neighbours, numbers))


def _documents(books: Sequence[Book], pages: QuerySet[Page], numbers: range) -> Iterator[Document]:
    collections = defaultdict(list)
    memberships = Book.collections.through.objects.filter(book__in=books).values_list("book_id", "collection_id")
    for book_id, collection_id in memberships:
        collections[book_id].append(collection_id)
    by_id = {book.pk: book for book in books}
    for book_id, texts in groupby(page_texts(pages.only(*_PAGE_COLUMNS)), lambda text: text.page.book_id):
        book = _BookFields(by_id[book_id], collections[book_id])
        for text, passages in book_passages(list(texts)):
            if text.page.number in numbers:
                yield book.document(text, passages)


class _BookFields:
    """What all documents of a book share."""

    def __init__(self, book: Book, collections: list[int]) -> None:
        year, earliest, latest = map(_year, (book.year, book.year or book.earliest, book.year or book.latest))
        # In both orders by date, undated books come last and a book's pages stay in sequence.
        ranks = (earliest, MAX_YEAR - earliest) if earliest else (MAX_YEAR + 1, MAX_YEAR + 1)
        self._oldest, self._newest = (rank << BOOK_BITS | book.pk for rank in ranks)
        values = {
            "author": _keywords(book.authors),
            "language": _keywords(book.languages),
            "subject": _keywords(book.subjects),
            "place": _keywords([book.place]),
            "collection": _keywords(collections),
            "year": _keywords([year]),
            "book": _keywords([book.pk]),
        }
        self._tags = [tag(facet, value) for facet, facet_values in values.items() for value in facet_values]
        self._fields: Document = {
            TITLE: fold(book.title),
            AUTHOR: fold(f" {GAP} ".join(book.authors)),
            "authors": values["author"] or NO_VALUE,
            "languages": " ".join(values["language"])[:MAX_KEYWORD_LENGTH] or NO_VALUE,
            "subjects": values["subject"] or NO_VALUE,
            "place": values["place"] or NO_VALUE,
            "collections": values["collection"] or NO_VALUE,
            "book": book.pk,
            "book_hash": book_hash(book.pk),
            "year": year,
            "earliest": earliest,
            "latest": latest,
            "oldest_book": self._oldest,
            "newest_book": self._newest,
        }

    def document(self, text: PageText, passages: list[Passage]) -> Document:
        page = text.page
        values = page_facets.page_values(page, {finding.type for finding in text.findings})
        cited = [Cited(citation) for finding in text.findings for citation in finding.cited]
        citing = {"cited": _keywords(c.author for c in cited), "bible": _keywords(c.bible_book for c in cited)}
        pairs = [*values.items(), *((facet, name) for facet, names in citing.items() for name in names)]
        marks = [FIRST_PAGE] * (page.number == 1) + [CITING] * any(citing.values())
        return {
            **self._fields,
            **_text_fields(passages),
            **citing,
            "cited_forms": _keywords(f"{c.author}{FORM_SEPARATOR}{c.citation.author}" for c in cited if c.author),
            TAGS: [*self._tags, *(tag(*pair) for pair in pairs), *marks],
            "key": page_key(page.book_id, page.number),
            "page_facets": page_facets.encode(values),
            "footnote_permille": round(page.footnote_probability * 1000),
            "oldest": self._oldest << PAGE_BITS | page.number,
            "newest": self._newest << PAGE_BITS | page.number,
        }


def _text_fields(passages: Iterable[Passage]) -> dict[Field, str]:
    texts = defaultdict(list)
    for passage in passages:
        for field in passage.fields:
            if folded := passage.stream(field).folded:
                texts[field].append(folded)
    return {field: _OUT_OF_REACH.join(of_field) for field, of_field in texts.items()}


def _year(year: int | None) -> int:
    """Returns a year as the index holds it, where 0 stands for none."""
    return year if year and 0 < year <= MAX_YEAR else 0


def _keywords(values: Iterable[Hashable]) -> list[str]:
    return sorted({str(value)[:MAX_KEYWORD_LENGTH] for value in values if value})

"""Files to take away, streamed."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import islice

from django.http import Http404, HttpRequest, StreamingHttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from corpus.exports import citation_edges, tables
from corpus.exports.citations import Citation
from corpus.exports.page_xml import page_xml
from corpus.exports.tei import tei_document
from corpus.http.absolute_urls import base_url
from corpus.iiif.facsimiles import facsimile_url
from corpus.models import Book, Finding, Page
from corpus.search import EngineDownError, QueryError
from corpus.search.criteria import CriteriaSerializer
from corpus.search.searching import every_result
from corpus.views.search import for_view, refusal


def _download(chunks: Iterable[str], name: str, kind: str) -> StreamingHttpResponse:
    rest = iter(chunks)
    batches = iter(lambda: "".join(islice(rest, 100)), "")
    disposition = {"Content-Disposition": f'attachment; filename="peritext-{name}.{kind}"'}
    return StreamingHttpResponse(batches, content_type=tables.MEDIA_TYPES[kind], headers=disposition)


@require_safe
def results(request: HttpRequest, kind: str, of: str = "results") -> HttpResponseBase:
    """Sends the pages that a search finds or, `of` "citations", all that their notes cite."""
    params = CriteriaSerializer(request.GET)
    if not params.is_valid():
        return refusal(request, "search.html", params)
    try:
        found = every_result(for_view(params.criteria(), request.GET.get("view", "")))
    except (QueryError, EngineDownError) as error:
        return refusal(request, "search.html", error)
    if of == "citations":
        return _download(citation_edges.of_results(found, base_url(request), kind), of, kind)
    rows = tables.result_rows(found, base_url(request))
    return _download(tables.table(rows, tables.RESULT_COLUMNS, kind), "results", kind)


@require_safe
def text(request: HttpRequest, book: int) -> HttpResponseBase:
    return _download(tables.running_text(get_object_or_404(Book, pk=book)), f"book-{book}", "txt")


@require_safe
def tei(request: HttpRequest, book: int) -> HttpResponseBase:
    base = base_url(request)
    chunks = tei_document(get_object_or_404(Book, pk=book), base, partial(facsimile_url, base=base))
    return _download(chunks, f"book-{book}.tei", "xml")


@require_safe
def table(request: HttpRequest, book: int, table: str, kind: str) -> HttpResponseBase:
    books = Book.objects.filter(pk=get_object_or_404(Book, pk=book).pk)
    if table == "pages":
        chunks = tables.table(tables.page_rows(books), tables.PAGE_COLUMNS, kind)
    else:
        chunks = tables.table(tables.book_rows(books), tables.PUBLIC_BOOK_COLUMNS, kind)
    return _download(chunks, f"book-{book}-{table}", kind)


@require_safe
def book_citations(request: HttpRequest, book: int, kind: str) -> HttpResponseBase:
    books = Book.objects.filter(pk=get_object_or_404(Book, pk=book).pk)
    return _download(citation_edges.of_books(books, base_url(request), kind), f"book-{book}-citations", kind)


@require_safe
def citation(request: HttpRequest, book: int, kind: str) -> HttpResponseBase:
    """Sends a reference to the book, to the scan that `page` names, or to the finding that `note` names on it."""
    found, number, key = get_object_or_404(Book, pk=book), request.GET.get("page"), request.GET.get("note")
    if number and not re.fullmatch(r"[0-9]{1,9}", number):
        raise Http404
    page = get_object_or_404(Page, book=book, number=number) if number else None
    cited = Citation(base_url(request), found, page, get_object_or_404(Finding, page=page, key=key) if key else None)
    return _download([cited.ris() if kind == "ris" else cited.bibtex()], f"book-{book}", kind)


@require_safe
def page_as_xml(request: HttpRequest, book: int, number: int) -> HttpResponseBase:
    page = get_object_or_404(Page.objects.select_related("book"), book=book, number=number, width__gt=0)
    content = page_xml(page, list(page.findings.all()), f"peritext-book-{book}-{number}.jpg")
    return _download([content.decode()], f"book-{book}-{number}", "xml")

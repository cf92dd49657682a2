"""Tells what would be imported from a file, folder or URL, without following any link in it."""

from typing import Any

from corpus.ingest.discovery import find_books
from corpus.ingest.packages import Package
from corpus.ingest.records import BookSource, CollectionSource, RejectedSource
from corpus.ingest.sources import Document, open_source
from corpus.ingest.web.fetcher import Fetcher
from detection.errors import UnreadableError
from detection.formats.decoding import decode_text, parse_json
from detection.formats.iiif_annotations import is_annotations
from detection.formats.ocr_files import read_ocr

_SHOWN = ("title", "authors", "date", "year", "place", "publisher", "languages", "subjects", "rights", "attribution")


def inspect(source: str, fetcher: Fetcher) -> dict[str, Any]:
    """Return the JSON object of `peritext inspect`, or raise the reason why the source cannot be read."""
    opened = open_source(source, fetcher)
    if isinstance(opened, Package):
        return _package(opened)
    if isinstance(opened, Document) and _is_ocr(opened):
        ocr = read_ocr(opened.content)
        words = sum(page.word_count for page in ocr.pages)
        return {"kind": "ocr", "format": ocr.format, "pages": len(ocr.pages), "words": words}
    item = opened.read() if isinstance(opened, Document) else opened
    if isinstance(item, CollectionSource):
        return {
            "kind": "collection",
            "version": item.version,
            "title": item.title,
            "year": item.year,
            "pages": None,
            "children": len(item.members),
            "paged": item.continuation is not None,
        }
    return _book(item)


def _package(package: Package) -> dict[str, Any]:
    books, rejected = [], []
    for item in find_books(package):
        if isinstance(item, RejectedSource):
            rejected.append(item)
        else:
            books.append({"source": item.location, **_book(item)})
    if not books:
        raise UnreadableError(rejected[0].reason if rejected[0].source == package.location() else str(rejected[0]))
    if len(books) == 1 and not rejected:
        return books[0]
    return {
        "kind": "books",
        "title": package.title,
        "pages": sum(book["pages"] for book in books),
        "children": len(books),
        "books": books,
        "refused": [{"source": item.source, "reason": item.reason} for item in rejected],
    }


def _is_ocr(document: Document) -> bool:
    text = decode_text(document.content).lstrip()
    if not text:
        raise UnreadableError("it is empty")
    if document.location.lower().endswith(".txt") and not text.startswith("{"):
        return True
    return is_annotations(parse_json(text)) if text.startswith(("{", "[")) else text[0] == "<" and not document.is_mets


def _book(book: BookSource) -> dict[str, Any]:
    facts = {
        **{name: getattr(book.description, name) for name in _SHOWN},
        "pages": len(book.pages),
        "pages_with_image": sum(page.has_image for page in book.pages),
    }
    if book.version:
        return {"kind": "manifest", "version": book.version, **facts, **_links(book)}
    return {"kind": "book", **facts, **book.report.as_json()}


def _links(book: BookSource) -> dict[str, Any]:
    image = next(image for page in book.pages for image in page.remote_images)
    embedded = "annotations" if any(page.annotations for page in book.pages) else None
    ocr = next((link.format for page in book.pages for link in page.links if link.promised), embedded)
    return {
        "first_image": image.service.id if image.service else image.url,
        "first_image_is_service": image.service is not None,
        "ocr": "alto" if ocr == "xml" else ocr,
    }

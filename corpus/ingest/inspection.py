"""What would be imported from a file or URL, told without following any link in it."""

from typing import Any

from corpus.ingest.presentation.documents import CollectionSource
from corpus.ingest.records import BookSource
from corpus.ingest.sources import Document, open_source
from corpus.ingest.web.fetcher import Fetcher
from detection.errors import UnreadableError
from detection.formats.decoding import decode_text, parse_json
from detection.formats.iiif_annotations import is_annotations
from detection.formats.ocr_files import read_ocr


def inspect(source: str, fetcher: Fetcher) -> dict[str, Any]:
    opened = open_source(source, fetcher)
    if isinstance(opened, BookSource):
        return {"kind": "book", **_book(opened)}
    if _is_ocr(opened):
        ocr = read_ocr(opened.content)
        words = sum(page.word_count for page in ocr.pages)
        return {"kind": "ocr", "format": ocr.format, "pages": len(ocr.pages), "words": words}
    item = opened.as_iiif()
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
    return {"kind": "manifest", "version": item.version, **_book(item), **_links(item)}


def _is_ocr(document: Document) -> bool:
    text = decode_text(document.content).lstrip()
    if not text:
        raise UnreadableError("it is empty")
    if document.location.lower().endswith(".txt") and not text.startswith("{"):
        return True
    return is_annotations(parse_json(text)) if text.startswith(("{", "[")) else text.startswith("<")


def _book(book: BookSource) -> dict[str, Any]:
    shown = (
        "title",
        "authors",
        "date",
        "year",
        "place",
        "publisher",
        "languages",
        "subjects",
        "rights",
        "attribution",
    )
    return {
        **{name: getattr(book.description, name) for name in shown},
        "pages": len(book.pages),
        "pages_with_image": sum(bool(page.remote or page.image_file or page.pdf_file) for page in book.pages),
    }


def _links(book: BookSource) -> dict[str, Any]:
    image = next(page.remote for page in book.pages if page.remote)
    embedded = "annotations" if any(page.annotations for page in book.pages) else None
    ocr = next((link.format for page in book.pages for link in page.links if link.promised), embedded)
    return {
        "first_image": image.service.id if image.service else image.url,
        "first_image_is_service": image.service is not None,
        "ocr": "alto" if ocr == "xml" else ocr,
    }

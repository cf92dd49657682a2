"""Opens whatever a user names as a source, and walks collections."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from corpus.ingest.bundles import describe_local, read_bundle
from corpus.ingest.containers import Folder
from corpus.ingest.paths import absolute_path, printable, source_address
from corpus.ingest.paths import is_url as is_url
from corpus.ingest.pdf import read_pdf
from corpus.ingest.presentation.documents import CollectionSource, read_document
from corpus.ingest.records import BookSource, PageSource
from corpus.ingest.web.fetcher import Fetcher
from detection.errors import PeritextError, UnreadableError
from detection.formats.decoding import decode_text, parse_json
from detection.imaging.images import IMAGE_SUFFIXES
from detection.limits import (
    MAX_ADDRESS,
    MAX_BOOK_OCR_BYTES,
    MAX_COLLECTION_DEPTH,
    MAX_COLLECTION_SIZE,
    MAX_EMPTY_PARTS,
    MAX_MANIFEST_BYTES,
)

_ACCEPT = "application/ld+json, application/json;q=0.9, */*;q=0.1"


@dataclass(frozen=True)
class RejectedSource:
    source: str
    reason: str

    def __str__(self) -> str:
        return f"Cannot read {printable(self.source)[:300]}: {self.reason.rstrip('.')}."


@dataclass(frozen=True)
class Document:
    """A single file, fetched or local. `base` is its URL after redirects."""

    location: str
    base: str
    content: bytes

    def as_iiif(self) -> BookSource | CollectionSource:
        if self.content.startswith((b"%PDF", b"PK\x03\x04")):
            raise UnreadableError("it is a PDF or a zip; download it, and add the file")
        if len(self.content) > MAX_MANIFEST_BYTES:
            raise UnreadableError(f"it is over {MAX_MANIFEST_BYTES // 10**6} MB")
        text = decode_text(self.content).lstrip()
        if not text:
            raise UnreadableError("it is empty")
        if re.match(r"<(!doctype )?html", text, re.I):
            raise UnreadableError("it is a web page, not a IIIF manifest; look on it for the IIIF logo or link")
        if not text.startswith(("{", "[")):
            raise UnreadableError("it is not a IIIF manifest or collection, a PDF, a zip or a folder of pages")
        return read_document(parse_json(text), self.location, self.base)


def open_source(source: str, fetcher: Fetcher) -> BookSource | Document:
    if len(source.encode(errors="replace")) > MAX_ADDRESS:
        raise UnreadableError(f"its address is longer than {MAX_ADDRESS:,} bytes")
    if is_url(source):
        fetched = fetcher.get(source.strip(), _ACCEPT, most_bytes=MAX_BOOK_OCR_BYTES)
        return Document(source.strip(), fetched.url, fetched.content)
    if not source.strip():
        raise UnreadableError("the name is empty")
    try:
        return _open_path(absolute_path(source))
    except FileNotFoundError as error:
        raise UnreadableError("there is no such file or folder") from error
    except OSError as error:
        raise UnreadableError(str(error.strerror).lower()) from error


def _open_path(path: Path) -> BookSource | Document:
    if path.is_dir():
        return read_bundle(path)
    with path.open("rb") as file:
        head = file.read(1024)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return read_bundle(path)
    if b"%PDF-" in head or path.suffix.lower() == ".pdf":
        return read_pdf(path)
    if path.suffix.lower() in IMAGE_SUFFIXES:
        page = PageSource(key=path.name, image_file=path.name)
        return BookSource(str(path), describe_local({}, path.stem), [page], files=Folder(path.parent))
    if path.stat().st_size > MAX_BOOK_OCR_BYTES:
        raise UnreadableError(f"it is over {MAX_BOOK_OCR_BYTES // 10**6} MB")
    return Document(str(path), "", path.read_bytes())


def iter_books(source: str, fetcher: Fetcher, *, known_as: str | None = None) -> Iterator[BookSource | RejectedSource]:
    """Yield each book of a source as it is reached. One that cannot be read does not stop the rest.

    For a temporary copy, such as an upload, `known_as` stands for its path in every location and refusal.
    """
    found = False
    for item in _walk(source, fetcher, (), set()):
        found = True
        yield _relocated(item, source, known_as) if known_as else item
    if not found:
        yield RejectedSource(known_as or source, "the collection is empty")


def _relocated(item: BookSource | RejectedSource, source: str, known_as: str) -> BookSource | RejectedSource:
    address = source_address(source)

    def renamed(location: str) -> str:
        if location == source:
            return known_as
        return known_as + location.removeprefix(address) if f"{location}/".startswith(f"{address}/") else location

    if isinstance(item, RejectedSource):
        return replace(item, source=renamed(item.source))
    collections = tuple((renamed(location), title) for location, title in item.collections)
    return replace(item, location=renamed(item.location), collections=collections)


def _walk(
    source: str, fetcher: Fetcher, path: tuple[tuple[str, str], ...], seen: set[str]
) -> Iterator[BookSource | RejectedSource]:
    here: str | None = source
    inside, empty_parts = path, 0
    # A paged collection continues in a loop rather than by recursion: it may have thousands of pages.
    while here is not None and here not in seen:
        seen.add(here)
        try:
            if len(path) > MAX_COLLECTION_DEPTH:
                raise UnreadableError(f"collections are nested more than {MAX_COLLECTION_DEPTH} deep")
            if empty_parts > MAX_EMPTY_PARTS:
                raise UnreadableError(f"the collection goes on after {MAX_EMPTY_PARTS} parts with nothing new")
            opened = open_source(here, fetcher)
            item = opened.as_iiif() if isinstance(opened, Document) else opened
        except PeritextError as error:
            yield RejectedSource(here, str(error))
            return
        if isinstance(item, BookSource):
            item.collections = inside
            yield item
            return
        if here == source:
            inside = (*path, (opened.location, item.title))
        empty_parts = empty_parts + 1 if seen.issuperset(item.members) else 0
        for member in item.members:
            if len(seen) > MAX_COLLECTION_SIZE:
                yield RejectedSource(source, f"the collection leads to more than {MAX_COLLECTION_SIZE:,} documents")
                return
            yield from _walk(member, fetcher, inside, seen)
        here = item.continuation

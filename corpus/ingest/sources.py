"""Opens whatever a user names as a source, and walks collections."""

import posixpath
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from corpus.ingest.containers import Container, Folder, Zip
from corpus.ingest.discovery import find_books, read_named_file
from corpus.ingest.packages import Package
from corpus.ingest.paths import absolute_path, printable, source_address
from corpus.ingest.paths import is_url as is_url
from corpus.ingest.readers import mets_documents
from corpus.ingest.readers.iiif import manifest_address, read_iiif
from corpus.ingest.readers.mets import read_remote_mets
from corpus.ingest.records import BookSource, CollectionSource, read_file
from corpus.ingest.records import RejectedSource as RejectedSource
from corpus.ingest.web.fetcher import Fetcher
from detection.errors import PeritextError, UnreadableError
from detection.formats.decoding import decode_text
from detection.limits import (
    MAX_ADDRESS,
    MAX_BOOK_OCR_BYTES,
    MAX_COLLECTION_DEPTH,
    MAX_COLLECTION_SIZE,
    MAX_EMPTY_PARTS,
    MAX_MANIFEST_BYTES,
)

_ACCEPT = "application/ld+json, application/json;q=0.9, */*;q=0.1"
_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_HEAD_BYTES = 16_384


@dataclass(frozen=True)
class Document:
    """A single file, fetched or local, that has no other files with it. `base` is its URL after redirects."""

    location: str
    base: str
    content: bytes

    @property
    def is_mets(self) -> bool:
        head = decode_text(self.content[:_HEAD_BYTES]).lstrip()
        return head.startswith("<") and bool(mets_documents.SIGNATURE.search(head))

    def as_iiif(self) -> BookSource | CollectionSource:
        return read_iiif(self.content, self.location, self.base)

    def read(self) -> BookSource | CollectionSource:
        if self.is_mets and len(self.content) <= MAX_MANIFEST_BYTES:
            return read_remote_mets(self.content, self.location, self.base)
        return self.as_iiif()


def open_source(source: str, fetcher: Fetcher) -> Package | BookSource | Document:
    """Return a folder or zip as a package, a file that stands for a book as that book, and any other as a document."""
    if len(source.encode(errors="replace")) > MAX_ADDRESS:
        raise UnreadableError(f"its address is longer than {MAX_ADDRESS:,} bytes")
    if is_url(source):
        url = manifest_address(printable(source.strip()))
        fetched = fetcher.get(url, _ACCEPT, most_bytes=MAX_BOOK_OCR_BYTES)
        return Document(url, fetched.url, fetched.content)
    if not source.strip() or "\0" in source:
        raise UnreadableError("the name is empty")
    try:
        return _open_path(absolute_path(source))
    except (FileNotFoundError, NotADirectoryError) as error:
        raise UnreadableError("there is no such file or folder") from error
    except OSError as error:
        raise UnreadableError(str(error.strerror).lower()) from error


def _open_path(path: Path) -> Package | BookSource | Document:
    if path.is_dir():
        return Package(Folder(path), printable(str(path)), [""])
    if archive := next((above for above in path.parents if above.is_file()), None):
        return _open_inside(Zip(archive), printable(str(archive)), path.relative_to(archive).parts)
    with path.open("rb") as file:
        if file.read(4) in _ZIP_MARKS:
            return Package(Zip(path), printable(str(path)), [""])
    # Gale keeps a book's XML in a folder beside that of its images.
    top = path.parent.parent if path.parent.name.lower() == "xml" else path.parent
    folder = Folder(top)
    return _open_file(folder, printable(str(top)), "", folder.name_of(path))


def _open_inside(container: Container, address: str, parts: tuple[str, ...]) -> Package | BookSource | Document:
    """Open a folder or file that is named by its path inside a zip."""
    name = ""
    for part in parts:
        listing, name = container.listing(name), posixpath.join(name, part)
        if name in listing.files and container.head(name).startswith(_ZIP_MARKS):
            container = container.open_zip(name)
        elif name in listing.files:
            return _open_file(container, address, posixpath.dirname(name), name)
        elif name not in listing.folders:
            raise UnreadableError("there is no such file or folder in the zip")
    return Package(container, address, [name])


def _open_file(container: Container, address: str, folder: str, name: str) -> BookSource | Document:
    package = Package(container, address.rstrip("/"), [folder], named=name)
    book = read_named_file(package, name)
    return book or Document(package.location(name), "", read_file(container, name, MAX_BOOK_OCR_BYTES))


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
            item = opened.read() if isinstance(opened, Document) else opened
        except PeritextError as error:
            yield RejectedSource(here, str(error))
            return
        if isinstance(item, Package):
            yield from find_books(item)
            return
        if isinstance(item, BookSource):
            item.collections = inside
            yield item
            return
        if here == source and isinstance(opened, Document):
            inside = (*path, (opened.location, item.title))
        empty_parts = empty_parts + 1 if seen.issuperset(item.members) else 0
        for member in item.members:
            if len(seen) > MAX_COLLECTION_SIZE:
                yield RejectedSource(source, f"the collection leads to more than {MAX_COLLECTION_SIZE:,} documents")
                return
            yield from _walk(member, fetcher, inside, seen)
        here = item.continuation

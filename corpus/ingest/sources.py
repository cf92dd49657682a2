"""Opens whatever a user names as a source, and walks collections."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from corpus.ingest.bundles import Folder, describe_local, read_bundle
from corpus.ingest.pdf import read_pdf
from corpus.ingest.presentation.documents import CollectionSource, read_document
from corpus.ingest.records import BookSource, PageSource
from corpus.ingest.web.fetcher import MAX_BYTES, Fetcher
from detection.decoding import decode, parse_json
from detection.errors import PeritextError, UnreadableError
from detection.images import IMAGE_SUFFIXES

_ACCEPT = "application/ld+json, application/json;q=0.9, */*;q=0.1"
_DEEPEST = 20


@dataclass(frozen=True)
class Refusal:
    source: str
    reason: str

    def __str__(self) -> str:
        return f"Cannot read {self.source}: {self.reason.rstrip('.')}."


@dataclass(frozen=True)
class Document:
    """A single file, fetched or local. `base` is its URL after redirects."""

    location: str
    base: str
    content: bytes

    def as_iiif(self) -> BookSource | CollectionSource:
        if self.content.startswith((b"%PDF", b"PK\x03\x04")):
            raise UnreadableError("it is a PDF or a zip; download it, and add the file")
        text = decode(self.content).lstrip()
        if not text:
            raise UnreadableError("it is empty")
        if re.match(r"<(!doctype )?html", text, re.I):
            raise UnreadableError("it is a web page, not a IIIF manifest; look on it for the IIIF logo or link")
        if not text.startswith(("{", "[")):
            raise UnreadableError("it is not a IIIF manifest or collection, a PDF, a zip or a folder of pages")
        return read_document(parse_json(text), self.location, self.base)


def open_source(source: str, fetcher: Fetcher) -> BookSource | Document:
    if re.match(r"[a-z][a-z0-9+.-]+://", source.strip(), re.I):
        fetched = fetcher.get(source.strip(), _ACCEPT)
        return Document(source.strip(), fetched.url, fetched.content)
    if not source.strip():
        raise UnreadableError("the name is empty")
    try:
        return _open_path(Path(source).expanduser().resolve())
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
    if path.stat().st_size > MAX_BYTES:
        raise UnreadableError(f"it is over {MAX_BYTES // 10**6} MB")
    return Document(str(path), "", path.read_bytes())


def books_in(source: str, fetcher: Fetcher) -> Iterator[BookSource | Refusal]:
    """Each book of a source as it is reached. One that cannot be read does not stop the rest."""
    found = False
    for item in _walk(source, fetcher, (), set()):
        found = True
        yield item
    if not found:
        yield Refusal(source, "the collection is empty")


def _walk(
    source: str, fetcher: Fetcher, path: tuple[tuple[str, str], ...], seen: set[str]
) -> Iterator[BookSource | Refusal]:
    here: str | None = source
    inside = path
    # A paged collection continues in a loop rather than by recursion: it may have thousands of pages.
    while here is not None and here not in seen:
        seen.add(here)
        try:
            if len(path) > _DEEPEST:
                raise UnreadableError(f"collections are nested more than {_DEEPEST} deep")
            opened = open_source(here, fetcher)
            item = opened.as_iiif() if isinstance(opened, Document) else opened
        except PeritextError as error:
            yield Refusal(here, str(error))
            return
        if isinstance(item, BookSource):
            item.collections = inside
            yield item
            return
        if here == source:
            inside = (*path, (opened.location, item.title))
        for member in item.members:
            yield from _walk(member, fetcher, inside, seen)
        here = item.continuation

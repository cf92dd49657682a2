"""Splits an OCR file that holds a whole book into a small file for each page, in the same format.

The file is parsed as a stream, since ABBYY's XML of a thick book has half a gigabyte.
"""

import gzip
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, cast

from lxml import etree
from lxml.etree import _Element as Element

from detection.errors import UnreadableError
from detection.formats.decoding import decode_text
from detection.formats.document import MarkupFormat
from detection.formats.markup import SAFE_XML, malformed, parse_html
from detection.formats.ocr_files import markup_format, page_elements
from detection.limits import MAX_BOOK_OCR_BYTES, MAX_PAGES, MAX_PARTS, MAX_STREAMED_OCR_BYTES, MAX_TEXT_BYTES

_CHUNK = 1 << 18


@dataclass(frozen=True)
class SplitPage:
    """`image_name` and `label` are what the file says of the page, if anything."""

    packed: bytes
    image_name: str = ""
    label: str = ""

    def content(self) -> bytes:
        return zlib.decompress(self.packed)


@dataclass(frozen=True)
class SplitBook:
    """`header` is the root element, with all that stands outside the pages."""

    format: MarkupFormat
    header: Element
    pages: list[SplitPage]


def split_book(file: IO[bytes], languages: Sequence[str] = ()) -> SplitBook:
    """Split a seekable file of OCR markup, which may be gzipped, or raise UnreadableError."""
    is_gzipped = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    try:
        return _split(cast(IO[bytes], gzip.GzipFile(fileobj=file, mode="rb")) if is_gzipped else file, languages)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise UnreadableError("it is a damaged gzip file") from error


def _split(file: IO[bytes], languages: Sequence[str]) -> SplitBook:
    start = file.read(MAX_TEXT_BYTES)
    text = decode_text(start, languages).lstrip()
    if not (markup := markup_format(text[:_CHUNK])):
        raise UnreadableError("it is not OCR in a known format")
    # A small file is decoded as leniently as a page's. A large one must be in the encoding that it declares.
    is_whole = len(start) < MAX_TEXT_BYTES
    try:
        chunks = _chunks(text.encode(errors="replace") if is_whole else start, file)
        return _split_stream(chunks, markup, "utf-8" if is_whole else None)
    except etree.XMLSyntaxError as error:
        if not markup.is_html:
            raise malformed(error) from error
    file.seek(0)
    if len(data := file.read(MAX_BOOK_OCR_BYTES + 1)) > MAX_BOOK_OCR_BYTES:
        raise UnreadableError(f"it is over {MAX_BOOK_OCR_BYTES // 10**6} MB, and not well-formed XML")
    root = parse_html(decode_text(data, languages))
    pages: list[SplitPage] = []
    for element in page_elements(root, markup):
        _add_page(pages, element, markup)
    return SplitBook(markup, root, pages)


def _chunks(start: bytes, rest: IO[bytes]) -> Iterator[bytes]:
    yield from (start[offset : offset + _CHUNK] for offset in range(0, len(start), _CHUNK))
    while chunk := rest.read(_CHUNK):
        if rest.tell() > MAX_STREAMED_OCR_BYTES:
            raise UnreadableError(f"it has over {MAX_STREAMED_OCR_BYTES // 10**6:,} MB of markup")
        yield chunk


def _split_stream(chunks: Iterator[bytes], markup: MarkupFormat, encoding: str | None) -> SplitBook:
    parser = etree.XMLPullParser(tag=f"{{*}}{markup.page_tag}", encoding=encoding, **SAFE_XML)
    pages: list[SplitPage] = []
    tags_held = bytes_held = 0  # in the tree: all that was parsed, less the pages that were taken out
    for chunk in chunks:
        tags_held, bytes_held = tags_held + chunk.count(b"<"), bytes_held + len(chunk)
        if tags_held > MAX_PARTS or bytes_held > MAX_BOOK_OCR_BYTES // 2:
            raise UnreadableError(f"it has more than {MAX_PARTS:,} tags, or too much text, in or outside a page")
        parser.feed(chunk)
        for _, element in parser.read_events():
            if isinstance(element, Element) and markup.is_page(element):
                written = _add_page(pages, element, markup)
                tags_held, bytes_held = tags_held - written.count(b"<"), bytes_held - len(written)
                element.clear(keep_tail=True)
    return SplitBook(markup, parser.close(), pages)


def _add_page(pages: list[SplitPage], element: Element, markup: MarkupFormat) -> bytes:
    """Append the page as a document of its own, and return its markup."""
    if len(pages) >= MAX_PAGES:
        raise UnreadableError(f"it has too many pages: the limit is {MAX_PAGES:,}")
    if not markup.is_html:
        # The page leaves its document type behind, and with it the definitions of any entities.
        etree.strip_elements(element, etree.Entity, with_tail=False)
    written = etree.tostring(element, encoding="utf-8", with_tail=False)
    document = markup.envelope.encode().replace(b"{}", written)
    pages.append(SplitPage(zlib.compress(document, 1), markup.image_name(element), markup.label(element)))
    return written

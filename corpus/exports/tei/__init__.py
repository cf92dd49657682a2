"""A book as one TEI P5 document."""

from collections.abc import Iterator

from corpus.exports.document.assembly import read_document
from corpus.exports.document.divisions import divisions_of
from corpus.exports.tei.header import header
from corpus.exports.tei.markup import language_tags, serialise, start_tag
from corpus.exports.tei.text import ImageUrl, TextWriter
from corpus.models import Book

NAMESPACE = "http://www.tei-c.org/ns/1.0"


def tei_document(book: Book, base: str, image_url: ImageUrl) -> Iterator[str]:
    """Yields the document in pieces, to be written as UTF-8. `base` is the site's address, if that is known."""
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<TEI xmlns="{NAMESPACE}">\n'
    yield serialise(header(book, base), indent=True)
    yield start_tag("text", lang=next(iter(language_tags(book.languages)), None))
    yield from TextWriter(image_url).write(read_document(book, divisions_of(book)))
    yield "</text>\n</TEI>\n"

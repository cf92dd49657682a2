"""Gale's XML, as for Eighteenth Century Collections Online: one file with a book's record and every page's words.

The images lie in `images/` beside `xml/`, or in `Images/ID/` beside `XML/`. Deliveries for text mining part the file
into ID_DocMetadata.xml and ID_PageText.xml.
"""

import posixpath
import re

from lxml.etree import _Element as Element

from corpus.ingest.containers import SourceFiles
from corpus.ingest.descriptions.fields import Fields
from corpus.ingest.descriptions.sidecars import describe_book
from corpus.ingest.naming import FolderRole, is_image, stem_of, suffix_of
from corpus.ingest.packages import Package, SourceFormat
from corpus.ingest.pairing import add_parts
from corpus.ingest.records import BookSource, PageSource
from corpus.ingest.report import FileReport, counted, folders_of
from detection.errors import UnreadableError
from detection.formats.book_ocr import SplitBook, split_book
from detection.formats.markup import text_at, texts_at

_SIGNATURE = re.compile(r"<book\b.*?<bookInfo\b", re.S)


def _recognises(package: Package, name: str) -> bool:
    return suffix_of(name) == ".xml" and bool(_SIGNATURE.search(package.head(name)))


def _read(package: Package, name: str) -> BookSource | None:
    files = SourceFiles(package.container)
    split = _split(files, name)
    if not split.pages:
        return None
    identifier = stem_of(name).removesuffix("_docmetadata")
    text_name = next((other for other in package.names if stem_of(other) == f"{identifier}_pagetext"), name)
    texts = list(add_parts(files, text_name, split if text_name == name else _split(files, text_name)))
    if len(texts) != len(split.pages):
        raise UnreadableError(f"it has {counted(len(split.pages), 'page')}, but {text_name} has {len(texts):,}")
    images = _images(package, {identifier, text_at(split.header, ".//documentID", ".//PSMID").lower()})
    pages = [
        PageSource(
            page.image_name or f"page {number}",
            page.label,
            image_file=images.get(stem_of(page.image_name)),
            text_file=text,
        )
        for number, (page, text) in enumerate(zip(split.pages, texts, strict=True), 1)
    ]
    found = [page.image_file for page in pages if page.image_file]
    report = FileReport(
        f"{counted(len(found), 'image')}{folders_of(found)}" if found else f"{len(pages):,} in {name}, without images",
        f"Gale XML in {text_name}",
    )
    if 0 < len(found) < len(pages):
        report.notes.append(f"No image was found for {counted(len(pages) - len(found), 'page')}, kept as text")
    description = describe_book(package, report, identifier, [(name, _fields(split.header))], alone=_is_alone(package))
    package.used.update([name, text_name, *found])
    return BookSource(package.location(name), description, pages, files=files, report=report)


def _is_alone(package: Package) -> bool:
    return sum(suffix_of(name) == ".xml" and not stem_of(name).endswith("_pagetext") for name in package.names) == 1


def _split(files: SourceFiles, name: str) -> SplitBook:
    with files.open(name) as file:
        return split_book(file)


def _images(package: Package, identifiers: set[str]) -> dict[str, str]:
    """Return by stem the images of the package and of its subfolder for this book. Gale's stems are unique."""
    names = [name for name in package.names if package.role(name) < FolderRole.THUMBNAILS]
    for inner in package.subpackages():
        if posixpath.basename(inner.folders[0]).lower() in identifiers:
            names += inner.walk()
    return {stem_of(name): name for name in reversed(names) if is_image(name)}


def _fields(book: Element) -> Fields:
    volume = text_at(book, ".//currentVolume").lstrip("0")
    title = text_at(book, ".//fullTitle", ".//displayTitle")
    # The first delivery writes a date as 17420101, and later ones give its parts as elements.
    dates = texts_at(book, ".//pubDate/year", ".//pubDate/composed", ".//pubDate") + texts_at(book, ".//imprintYear")
    return {
        "title": [f"{title.rstrip('.')}. Volume {volume}" if title and volume else title],
        "author": texts_at(book, ".//author/marcName", ".//author/composed"),
        "date": [re.sub(r"^(\d{4})\d{4}$", r"\1", date) for date in dates],
        "place": texts_at(book, ".//imprintCity", ".//publicationPlaceCity"),
        "publisher": texts_at(book, ".//imprintPublisher"),
        "language": texts_at(book, "bookInfo/language", ".//language"),
        "subject": texts_at(book, ".//locSubject[@subField='a']", ".//locSubject"),
        "attribution": texts_at(book, ".//sourceLibrary/libraryName"),
    }


FORMAT = SourceFormat(_recognises, _read, lists_its_files=True)

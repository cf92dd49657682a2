"""An image file as a book: one page, or all those of a multi-page TIFF."""

import posixpath
from functools import partial

from corpus.ingest.containers import SourceFiles
from corpus.ingest.descriptions.sidecars import describe_book
from corpus.ingest.naming import is_image, page_stem, stem_of, suffix_of
from corpus.ingest.packages import Package, SourceFormat
from corpus.ingest.pairing import attach_text
from corpus.ingest.records import BookSource, PageSource
from corpus.ingest.report import FileReport, counted
from detection.errors import UnreadableError
from detection.imaging.tiff import extract_page, tiff_pages


def frames_of(files: SourceFiles, name: str) -> list[tuple[int, int]]:
    """Return the `tiff_pages` of a file that needs to be taken apart, and nothing for an ordinary image."""
    if suffix_of(name) not in (".tif", ".tiff"):
        return []
    try:
        file = files.open(name)
    except UnreadableError:
        return []  # it fails as a page, with the reason
    with file:
        frames = tiff_pages(file)
    return frames if any(index for index, _ in frames) else []


def pages_of_image(files: SourceFiles, name: str) -> list[PageSource]:
    key = posixpath.basename(name)
    return [
        PageSource(
            f"{key}#{number}", image_file=files.add_part(name, number, ".tif", partial(_frame, files, name, *at))
        )
        for number, at in enumerate(frames_of(files, name), 1)
    ] or [PageSource(key, image_file=name)]


def _frame(files: SourceFiles, name: str, index: int, offset: int) -> bytes:
    with files.open(name) as file:
        return extract_page(file, index, offset)


def _recognises(package: Package, name: str) -> bool:
    return is_image(name) and (name == package.named or len(frames_of(SourceFiles(package.container), name)) > 1)


def _read(package: Package, name: str) -> BookSource:
    files, title = SourceFiles(package.container), posixpath.splitext(posixpath.basename(name))[0]
    pages = pages_of_image(files, name)
    report = FileReport(f"{counted(len(pages), 'image')} in {name}")
    description = describe_book(package, report, title, alone=False)
    book = BookSource(package.location(name), description, pages, files=files, report=report)
    beside = [] if package.named else [other for other in package.unused if page_stem(other) == stem_of(name)]
    attach_text(package, book, files, beside)
    package.used.add(name)
    return book


FORMAT = SourceFormat(_recognises, _read)

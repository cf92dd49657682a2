"""Finds the books in a folder or a zip, and accounts for every file that is none of theirs."""

import posixpath
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from corpus.ingest import naming
from corpus.ingest.ambiguities import describes_itself, has_content, refuse_chapters, refuse_rivals
from corpus.ingest.containers import SourceFiles
from corpus.ingest.descriptions.sidecars import book_json_of, describe_book
from corpus.ingest.leftovers import LeftOut, leftovers
from corpus.ingest.naming import FolderRole, is_image, is_series, stem_of, suffix_of
from corpus.ingest.packages import Package, SourceFormat
from corpus.ingest.pairing import format_of
from corpus.ingest.readers import FORMATS, iiif, pdf
from corpus.ingest.readers.images import frames_of
from corpus.ingest.readers.page_folders import page_images, page_texts, read_page_folder
from corpus.ingest.records import BookSource, PageSource, RejectedSource
from corpus.ingest.report import FileReport, counted
from detection.errors import UnreadableError
from detection.limits import MAX_PAGES

_FEW_SUBFOLDERS = 4  # up to so many may be the parts of one book's delivery, and are looked into to find out


_Found = Iterator[BookSource | RejectedSource | LeftOut]


def find_books(package: Package) -> Iterator[BookSource | RejectedSource]:
    """Yield the books of a folder or zip, one at a time. A file that belongs to none is reported with the nearest."""
    held: BookSource | None = None
    strays, books, rejections = FileReport(), 0, 0
    for item in _guarded(package):
        if isinstance(item, LeftOut):
            (held.report if held else strays).leave_out([item.name], item.reason)
        elif isinstance(item, RejectedSource):
            rejections += 1
            yield item
        else:
            if held:
                yield held
            held, books = item, books + 1
            for reason, names in strays.left_out.items():
                held.report.leave_out(names, reason)
            strays = FileReport()
    if held:
        # The only book of a source is known by the source's own address, however deep it lies.
        if books == 1 and not rejections and held.files and not held.pages[0].pdf_file:
            held.location = package.location()
        yield held
    elif not rejections:
        contents = "".join(f". {line}" for line in strays.lines())
        yield RejectedSource(package.location(), f"it holds no page images, text pages or PDFs{contents}")


def read_named_file(package: Package, name: str) -> BookSource | None:
    """Return the book for which one file stands, if it is of a format that can."""
    source_format = next((candidate for candidate in FORMATS if candidate.recognises(package, name)), None)
    return _checked(source_format.read(package, name)) if source_format else None


def _checked(book: BookSource | None) -> BookSource | None:
    if book and len(book.pages) > MAX_PAGES:
        raise UnreadableError(f"it has {len(book.pages):,} pages, and the limit is {MAX_PAGES:,}")
    if book and not book.pages:
        raise UnreadableError("it has no pages")
    if book:
        # A METS file may list one image twice, or two of the same name in different folders.
        uses: Counter[str] = Counter()
        for index, page in enumerate(book.pages):
            uses[page.key] += 1
            book.pages[index] = replace(page, key=f"{page.key} ({uses[page.key]})") if uses[page.key] > 1 else page
    return book


def _guarded(package: Package) -> _Found:
    try:
        yield from _books(package)
    except UnreadableError as error:
        yield RejectedSource(package.location(), str(error))


def _books(package: Package) -> _Found:
    _absorb_wrapped(package)
    count, damaged = 0, []
    for item in _read_files(package, [candidate for candidate in FORMATS if candidate.lists_its_files]):
        if isinstance(item, RejectedSource):
            damaged.append(item)
        else:
            count += 1
            yield item
    # Where the one file that lists the pages is damaged, the pages beside it may still be read.
    if not count and len(damaged) <= 1 and (book := _checked(_loose_pages(package))):
        for item in damaged:
            book.report.leave_out([item.source.removeprefix(f"{package.address}/")], item.reason)
        count, damaged = 1, []
        yield book
    yield from damaged
    count += len(damaged)
    if count != 1:
        refuse_chapters(package)
        yield from _read_files(package, [candidate for candidate in FORMATS if not candidate.lists_its_files])
        yield from _read_zips(package)
    for inner in package.subpackages():
        if count != 1 or describes_itself(inner):
            yield from _guarded(inner)
        else:
            yield from leftovers(inner, list(inner.walk()), "in a subfolder; if that is a book, add it by itself")
    yield from leftovers(package, package.names)


def _read_files(package: Package, formats: list[SourceFormat]) -> _Found:
    # Of two METS files, the one with the usual name is the workspace's own.
    names = sorted(naming.in_page_order(package.unused), key=lambda name: stem_of(name) != "mets")
    for source_format in formats:
        for name in names:
            if name not in package.used and name not in package.reasons and source_format.recognises(package, name):
                yield from _attempt(package, name, partial(source_format.read, package, name))


def _attempt(package: Package, name: str, read: Callable[[], BookSource | None]) -> _Found:
    try:
        if book := _checked(read()):
            yield book
    except UnreadableError as error:
        package.used.add(name)
        yield RejectedSource(package.location(name), str(error))


def _read_zips(package: Package) -> _Found:
    for name in naming.in_page_order(name for name in package.unused if suffix_of(name) == ".zip"):
        package.used.add(name)
        try:
            yield from _guarded(Package(package.container.open_zip(name), package.address, [name]))
        except UnreadableError as error:
            yield RejectedSource(package.location(name), str(error))


def _absorb_wrapped(package: Package) -> None:
    """Where the pages are all in one subfolder, of whatever name, take them together with the files above them."""
    while 0 < package.subpackage_count <= _FEW_SUBFOLDERS:
        files, inners = SourceFiles(package.container), list(package.subpackages())
        if any(suffix_of(name) in (".pdf", ".zip") for name in package.names) or _has_page_images(package):
            return
        # A folder of nothing but OCR markup belongs to the images beside it.
        filled = [inner for inner in inners if any(map(has_content, inner.walk()))]
        with_images = [inner for inner in filled if any(map(is_image, inner.walk()))]
        only_ocr = [inner for inner in filled if inner not in with_images and _is_only_ocr(inner, files)]
        main = [inner for inner in filled if inner not in only_ocr] if with_images else filled
        if len(main) != 1 or (not with_images and is_series(page_texts(package, files))):
            return
        package.absorb(main[0])


def _has_page_images(package: Package) -> bool:
    names = [name for name in package.names if is_image(name) and package.role(name) < FolderRole.PLATES]
    return is_series(names) or any(stem_of(name).isdecimal() for name in names)


def _is_only_ocr(package: Package, files: SourceFiles) -> bool:
    return not describes_itself(package) and all(format_of(files, n) for n in package.walk() if has_content(n))


def _loose_pages(package: Package) -> BookSource | None:
    """Read the package as a folder of pages, unless its images and texts only accompany other books."""
    files = SourceFiles(package.container)
    json_name, settings = book_json_of(package)
    if settings.page_folders:
        return read_page_folder(package, [], [])
    whole_books = [name for name in package.unused if suffix_of(name) in (".pdf", ".zip")]
    titles = {stem_of(name) for name in whole_books if not _is_numbered_as_page(name)}
    images = [name for name in page_images(package) if stem_of(name) not in titles]
    texts = [name for name in page_texts(package, files) if naming.page_stem(name) not in titles]
    if images and package.role(images[0]) == FolderRole.PLATES and texts:
        images = []
    if not json_name and len(images) > 1 and all(_is_whole_book(files, name) for name in images):
        return None
    pages = images if is_series(images) or not is_series(texts) else texts
    if not (images or texts) or (not is_series(pages) and _has_other_books(package, whole_books, pages)):
        return _single_page_pdfs(package, whole_books)
    if pages and package.role(pages[0]) == FolderRole.PLATES and _has_other_books(package, whole_books, pages):
        return None
    refuse_rivals(package, pages, [name for name in whole_books if not _is_numbered_as_page(name)])
    return read_page_folder(package, images, texts)


def _is_numbered_as_page(name: str) -> bool:
    return bool(re.fullmatch(r"(.*\D)?0\d{2,}|(page|p|seite|scan)[ _-]?\d+", stem_of(name)))


def _is_whole_book(files: SourceFiles, name: str) -> bool:
    return not stem_of(name).isdecimal() and len(frames_of(files, name)) > 1


def _has_other_books(package: Package, whole_books: list[str], pages: list[str]) -> bool:
    if whole_books or (not pages and any(iiif.FORMAT.recognises(package, name) for name in package.unused)):
        return True
    is_one_page = len(pages) == 1 and stem_of(pages[0]).isdecimal()
    return not is_one_page and any(any(map(has_content, inner.walk())) for inner in package.subpackages())


def _single_page_pdfs(package: Package, names: list[str]) -> BookSource | None:
    """Some scanners and libraries give a PDF for each page."""
    names = naming.in_page_order(name for name in names if suffix_of(name) == ".pdf")
    is_one_series = len(names) > 1 and len(set(map(naming.pattern_of, names))) == 1
    if not (is_one_series and _is_numbered_as_page(names[0]) and all(pdf.page_count(package, n) == 1 for n in names)):
        return None
    report = FileReport(f"{counted(len(names), 'PDF')} of one page each", pdf.TEXT_LAYER)
    pages = [PageSource(posixpath.basename(name), pdf_file=name) for name in names]
    package.used.update(names)
    description = describe_book(package, report, package.title)
    return BookSource(package.location(), description, pages, files=SourceFiles(package.container), report=report)

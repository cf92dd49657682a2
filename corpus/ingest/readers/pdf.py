"""A PDF as a book: its pages, their labels, its outline and its description."""

import posixpath
from collections.abc import Iterator, Sequence

from corpus.ingest.containers import SourceFiles
from corpus.ingest.descriptions.fields import Fields
from corpus.ingest.descriptions.sidecars import describe_book
from corpus.ingest.naming import suffix_of
from corpus.ingest.packages import Package, SourceFormat
from corpus.ingest.pdf_pages.rendering import open_pdf
from corpus.ingest.records import BookSource, PageSource, Range
from corpus.ingest.report import FileReport
from detection.errors import UnreadableError
from detection.formats.decoding import clean_text
from detection.limits import MAX_PAGES

TEXT_LAYER = "its text layer, or our OCR where it has none"


def read_pdf(package: Package, name: str, stated: Sequence[tuple[str, Fields]] = (), *, alone: bool) -> BookSource:
    """Read a PDF of the package. What another file `stated` outranks the PDF's own description."""
    files = SourceFiles(package.container)
    with files.open(name) as file, open_pdf(file) as document:
        if len(document) > MAX_PAGES:
            raise UnreadableError(f"the PDF has {len(document):,} pages, and the limit is {MAX_PAGES:,}")
        info = document.get_metadata_dict()
        labels = [clean_text(document.get_page_label(index)) for index in range(len(document))]
        marks = [
            (m.level, clean_text(m.get_title()), (d := m.get_dest()) and d.get_index()) for m in document.get_toc()
        ]
    pages = [PageSource(f"page {i + 1}", label, pdf_file=name, pdf_page=i) for i, label in enumerate(labels)]
    # The file's own dates say when it was scanned, so they are not read.
    fields = {
        "title": [info.get("Title", "")],
        "author": [info.get("Author", "")],
        "subject": [info.get("Subject", "")],
    }
    report, title = FileReport(f"{len(pages):,} in {name}", TEXT_LAYER), posixpath.splitext(posixpath.basename(name))[0]
    description = describe_book(package, report, title, [*stated, (name, fields)], alone=alone)
    ranges = list(_outline([(level, label, index) for level, label, index in marks if index is not None]))
    package.used.add(name)
    return BookSource(package.location(name), description, pages, ranges, files=files, report=report)


def page_count(package: Package, name: str) -> int:
    """Return the number of pages of a PDF; a damaged one has none."""
    try:
        with package.container.open(name) as file, open_pdf(file) as document:
            return len(document)
    except UnreadableError:
        return 0


def _outline(marks: list[tuple[int, str, int]]) -> Iterator[Range]:
    """Nest bookmarks, each given as its level, title and page index."""
    while marks:
        level, title, index = marks[0]
        end = next((i for i in range(1, len(marks)) if marks[i][0] <= level), len(marks))
        yield Range(title, (index + 1,), tuple(_outline(marks[1:end])))
        marks = marks[end:]


def _recognises(package: Package, name: str) -> bool:
    return suffix_of(name) == ".pdf" or (name == package.named and b"%PDF-" in package.container.head(name)[:1024])


def _read(package: Package, name: str) -> BookSource:
    alone = not package.named and sum(suffix_of(other) in (".pdf", ".zip") for other in package.names) == 1
    return read_pdf(package, name, alone=alone)


FORMAT = SourceFormat(_recognises, _read)

"""Gets the OCR or text that a source supplies for a page, from a file or from a library's server."""

import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from corpus.ingest.records import Files, PageSource, TextLink, read_file
from corpus.ingest.web.fetcher import Fetcher
from detection.errors import PeritextError, UnreadableError
from detection.formats.document import OcrDocument, OcrPage
from detection.formats.ocr_files import read_ocr, read_plain
from detection.limits import MAX_BOOK_OCR_BYTES, MAX_TEXT_BYTES


class SuppliedText:
    """Serves one book, from any number of threads."""

    def __init__(self, fetcher: Fetcher, files: Files | None, page_count: int, languages: Sequence[str]) -> None:
        self._fetcher = fetcher
        self._files = files
        self._page_count = page_count
        self._languages = languages
        self._whole_book: OcrDocument | PeritextError | None = None
        self._lock = threading.Lock()

    def read(self, page: PageSource) -> tuple[OcrDocument | None, str]:
        """Return the first source that gives the page's text, or else what was wrong with the first that failed."""
        problem = ""
        for read in self._sources(page):
            try:
                document = read()
            except PeritextError as error:
                problem = problem or str(error)
                continue
            # An empty OCR file claims that the page is blank; a list without text is about something else.
            if document.pages and (document.pages[0].lines or not document.format.startswith("annotation")):
                return document, ""
            problem = problem or ("" if document.pages else "it holds no page")
        return None, problem

    def _sources(self, page: PageSource) -> Iterator[Callable[[], OcrDocument]]:
        if (files := self._files) and (name := page.text_file):
            reader = read_plain if name.lower().endswith(".txt") else read_ocr
            yield lambda: reader(read_file(files, name, MAX_TEXT_BYTES), self._languages)
        yield from (partial(self._linked, link) for link in page.links if link.format != "text")
        if page.annotations:
            yield partial(read_ocr, page.annotations.encode())
        yield from (partial(self._linked, link) for link in page.links if link.format == "text")

    def _linked(self, link: TextLink) -> OcrDocument:
        if link.page is not None:
            return OcrDocument("djvu", [self._page_of_book(link.url, link.page)])
        document = read_ocr(self._fetcher.get(link.url, most_bytes=MAX_TEXT_BYTES).content, self._languages)
        if document.format == "text" and link.format != "text":
            raise UnreadableError(f"the link to {link.format} gave something else")
        return document

    def _page_of_book(self, url: str, index: int) -> OcrPage:
        with self._fetcher.waiting(), self._lock:
            if self._whole_book is None:
                try:
                    self._whole_book = read_ocr(self._fetcher.get(url, most_bytes=MAX_BOOK_OCR_BYTES).content)
                except PeritextError as error:
                    self._whole_book = error
        if isinstance(self._whole_book, PeritextError):
            raise self._whole_book
        # With another count there is no telling which text belongs to which canvas.
        if (count := len(self._whole_book.pages)) != self._page_count:
            raise UnreadableError(f"the book's djvu.xml has {count} pages, and its manifest {self._page_count}")
        return self._whole_book.pages[index]

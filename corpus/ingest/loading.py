"""Fetches or opens what the page stage needs of one page: its image and its supplied text."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from corpus.ingest.pdf import render_page
from corpus.ingest.records import Files, PageSource, RemoteImage, TextLink, read_file
from corpus.ingest.web.fetcher import Fetcher
from corpus.ingest.web.images import ImageDownloader
from detection.errors import PeritextError, UnreadableError
from detection.formats.document import OcrDocument, OcrPage
from detection.formats.ocr_files import read_ocr, read_plain, refuse_overfull
from detection.imaging.images import Image, decode_image, to_grey
from detection.limits import MAX_BOOK_OCR_BYTES, MAX_FILE_BYTES, MAX_TEXT_BYTES
from detection.pipeline import PageInput, Reread

# The long side to ask for, in pixels: the detectors need less than Tesseract does.
SIDE_WITH_TEXT, SIDE_FOR_OCR = 1600, 2400
# Less than this in a PDF is a scanner's stamp or a page number, not the page's text.
_FEWEST_PDF_WORDS = 4


@dataclass(frozen=True)
class LoadedPage:
    input: PageInput
    warning: str = ""  # why supplied text was passed over
    rendering: Image | None = None  # of a PDF's page, which has no image file of its own


class ImageCache(Protocol):
    def get(self, name: str) -> bytes | None: ...

    def set(self, name: str, content: bytes) -> None: ...


class PageLoader:
    """Serves one book, from any number of threads."""

    def __init__(
        self,
        fetcher: Fetcher,
        files: Files | None,
        page_count: int,
        languages: Sequence[str],
        year: int | None,
        cache: ImageCache | None = None,
        reread: Reread = "never",
    ) -> None:
        self._cache = cache
        self._fetcher = fetcher
        self._files = files
        self._page_count = page_count
        self._blank = PageInput(languages=languages, year=year, reread=reread)
        self._images = ImageDownloader(fetcher)
        self._whole_book: OcrDocument | PeritextError | None = None
        self._lock = threading.Lock()

    def load(self, page: PageSource, *, fresh: bool = False) -> LoadedPage:
        """With `fresh`, a library's image is fetched even if the cache has it."""
        if self._files and page.pdf_file:
            return self._from_pdf(self._files, page.pdf_file, page.pdf_page)
        text, problem = self._supplied_text(page)
        grey = self.image(page, for_ocr=not text, fresh=fresh)
        if text is None:
            if problem and grey is None:
                raise UnreadableError(f"its text could not be read: {problem}")
            warning = problem and f"Tesseract read it, since the supplied text could not be used: {problem}"
            return LoadedPage(replace(self._blank, grey=grey), warning)
        lines = text.pages[0].lines
        if grey is not None:
            # Annotations are in canvas units; a file that states no size is in the full image's pixels.
            service = page.remote and page.remote.service
            full_size = service.size if service and not text.format.startswith("annotation") else None
            lines = text.pages[0].fitted(grey.shape[1], grey.shape[0], full_size or page.canvas_size)
        return LoadedPage(replace(self._blank, grey=grey, lines=lines, text_source=text.format))

    def _from_pdf(self, files: Files, name: str, index: int) -> LoadedPage:
        with files.open(name) as file:
            image, layer = render_page(file, index)
        given = replace(self._blank, grey=to_grey(image))
        if layer.word_count >= _FEWEST_PDF_WORDS:
            refuse_overfull(layer)
            given = replace(given, lines=layer.fitted(image.shape[1], image.shape[0]), text_source="pdf")
        return LoadedPage(given, rendering=image)

    def image(self, page: PageSource, *, for_ocr: bool, fresh: bool = False) -> Image | None:
        for_ocr = for_ocr or self._blank.reread != "never"
        if page.remote:
            return self._remote_image(page, page.remote, SIDE_FOR_OCR if for_ocr else SIDE_WITH_TEXT, fresh)
        if self._files and page.pdf_file:
            return self._from_pdf(self._files, page.pdf_file, page.pdf_page).input.grey
        if self._files and page.image_file:
            return decode_image(read_file(self._files, page.image_file, MAX_FILE_BYTES))
        return None

    def _remote_image(self, page: PageSource, image: RemoteImage, long_side: int, fresh: bool) -> Image:
        name = f"{image.address} {long_side}"
        if self._cache and not fresh and (content := self._cache.get(name)):
            with suppress(UnreadableError):
                return decode_image(content)
        content, grey = self._images.download(page, image, long_side)
        if self._cache:
            self._cache.set(name, content)
        return grey

    def _supplied_text(self, page: PageSource) -> tuple[OcrDocument | None, str]:
        """The first source that gives the page's text, or else what was wrong with the first that failed."""
        problem = ""
        for read in self._text_sources(page):
            try:
                document = read()
            except PeritextError as error:
                problem = problem or str(error)
                continue
            # An empty OCR file means a blank page; a list without text is about something else.
            if document.pages and (document.pages[0].lines or not document.format.startswith("annotation")):
                return document, ""
        return None, problem

    def _text_sources(self, page: PageSource) -> Iterator[Callable[[], OcrDocument]]:
        if (files := self._files) and (name := page.text_file):
            reader = read_plain if name.lower().endswith(".txt") else read_ocr
            yield lambda: reader(read_file(files, name, MAX_TEXT_BYTES))
        yield from (partial(self._linked, link) for link in page.links if link.format != "text")
        if page.annotations:
            yield partial(read_ocr, page.annotations.encode())
        yield from (partial(self._linked, link) for link in page.links if link.format == "text")

    def _linked(self, link: TextLink) -> OcrDocument:
        if link.page is not None:
            return OcrDocument("djvu", [self._page_of_book(link.url, link.page)])
        document = read_ocr(self._fetcher.get(link.url, most_bytes=MAX_TEXT_BYTES).content)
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

"""Fetches or opens what the page stage needs of one page: its image, and its supplied text if that can be trusted."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from corpus.ingest.compositing import compose
from corpus.ingest.pdf_pages.rendering import RenderedPage, render_page
from corpus.ingest.records import Files, PageSource, RemoteImage, read_file
from corpus.ingest.supplied_text import SuppliedText
from corpus.ingest.web.fetcher import Fetcher
from corpus.ingest.web.images import ImageDownloader
from detection.errors import UnreadableError
from detection.formats.box_fitting import fit_boxes, is_blank
from detection.formats.document import OcrDocument
from detection.formats.ocr_files import refuse_overfull
from detection.formats.text_checks import is_garbled, is_stamp
from detection.imaging.images import Image, decode_image, exif_orientation, to_grey
from detection.limits import MAX_FILE_BYTES
from detection.pipeline import PageInput, Reread
from detection.records import Line

# The long side to ask for, in pixels: the detectors need less than OCR does.
SIDE_WITH_TEXT, SIDE_FOR_OCR = 1600, 2400
_FEWEST_PDF_WORDS = 4  # fewer on a scan are a page number that was added to it, or not worth more than our OCR
_MOST_OVERPRINTED_WORDS = 80  # more, drawn over an image, are a page that was typeset on a background
_STAMP, _GARBLED = "it is only a stamp", "it is garbled, as by a broken encoding"


@dataclass(frozen=True)
class LoadedPage:
    input: PageInput
    warning: str = ""  # what was wrong with the supplied text, and what was done about it
    rendering: Image | None = None  # of a PDF's page or a composed canvas, which has no image file of its own


@dataclass(frozen=True)
class _PageImage:
    grey: Image
    orientation: int = 1  # the EXIF tag by which it was turned
    rendering: Image | None = None
    pdf: RenderedPage | None = None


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
        *,
        reread: Reread = "never",
    ) -> None:
        self._cache = cache
        self._files = files
        self._blank = PageInput(languages=languages, year=year, reread=reread)
        self._images = ImageDownloader(fetcher)
        self._texts = SuppliedText(fetcher, files, page_count, languages)

    def load(self, page: PageSource, *, fresh: bool = False) -> LoadedPage:
        """Return the page's image and text. With `fresh`, a library's image is fetched even if the cache has it."""
        text, problem = self._texts.read(page)
        lines = text.pages[0].lines if text else []
        garbled = is_garbled(lines)
        image = self._image(page, not lines or garbled, fresh)
        if image is None:
            if problem:
                raise UnreadableError(f"its text could not be read: {problem}")
            if text is None and not page.canvas_id and not page.canvas_size:
                raise UnreadableError("neither its image nor its text is there")
            given = replace(self._blank, lines=lines, text_source=text.format) if text else self._blank
            return LoadedPage(given, "its text seems garbled, and there is no image to read instead" * garbled)
        if image.pdf and not lines:
            return self._with_text_layer(image, image.pdf)
        if text is None or garbled:
            return self._for_our_ocr(image, _GARBLED if garbled else problem)
        return self._with_supplied_text(page, image, text)

    def image(self, page: PageSource, *, for_ocr: bool, fresh: bool = False) -> Image | None:
        """Return the page's image alone, in grey."""
        image = self._image(page, for_ocr, fresh)
        return image.grey if image else None

    def _for_our_ocr(self, image: _PageImage, problem: str = "") -> LoadedPage:
        warning = problem and f"our OCR read it, since the supplied text could not be used: {problem}"
        return LoadedPage(replace(self._blank, grey=image.grey), warning, image.rendering)

    def _with_lines(self, image: _PageImage, lines: Sequence[Line], source: str, warning: str = "") -> LoadedPage:
        given = replace(self._blank, grey=image.grey, lines=lines, text_source=source)
        return LoadedPage(given, warning, image.rendering)

    def _with_supplied_text(self, page: PageSource, image: _PageImage, text: OcrDocument) -> LoadedPage:
        supplied = text.pages[0]
        if not supplied.lines:
            is_right = is_blank(image.grey)
            return self._with_lines(image, [], text.format) if is_right else self._for_our_ocr(image, "it is empty")
        # Annotations are in canvas units; a file that states no size is in the full image's pixels.
        service = page.remote and page.remote.service
        full_size = service.size if service and not text.format.startswith("annotation") else None
        lines = fit_boxes(supplied, image.grey, image.orientation, full_size or page.canvas_size)
        unplaced = [Line(line.text) for line in supplied.lines]
        if is_stamp(lines or unplaced, *image.grey.shape[::-1]):
            return self._for_our_ocr(image, _STAMP)
        if lines is None:
            warning = "the boxes of its supplied text do not fit the image, so only the words were kept"
            return self._with_lines(image, unplaced, text.format, warning)
        return self._with_lines(image, lines, text.format)

    def _with_text_layer(self, image: _PageImage, pdf: RenderedPage) -> LoadedPage:
        refuse_overfull(pdf.text)
        height, width = image.grey.shape
        lines, words = pdf.text.fitted(width, height), pdf.text.word_count
        if words < _FEWEST_PDF_WORDS:
            return self._for_our_ocr(image)
        if is_garbled(lines):
            return self._for_our_ocr(image, _GARBLED)
        is_overprinted = pdf.text_is_overprinted and words <= _MOST_OVERPRINTED_WORDS
        if pdf.has_picture and (is_overprinted or is_stamp(lines, width, height)):
            return self._for_our_ocr(image, _STAMP)
        return self._with_lines(image, lines, "pdf")

    def _image(self, page: PageSource, for_ocr: bool, fresh: bool) -> _PageImage | None:
        long_side = SIDE_FOR_OCR if for_ocr or self._blank.reread != "never" else SIDE_WITH_TEXT
        if page.remote:
            content, grey = self._download(page, page.remote, long_side, fresh)
            return _PageImage(grey, exif_orientation(content))
        if page.layers:
            composed = compose(page.layers, page.canvas_size, long_side, partial(self._layer, page, fresh))
            return _PageImage(to_grey(composed), rendering=composed)
        if self._files and page.pdf_file:
            with self._files.open(page.pdf_file) as file:
                pdf = render_page(file, page.pdf_page)
            return _PageImage(to_grey(pdf.image), rendering=pdf.image, pdf=pdf)
        if self._files and page.image_file:
            content = read_file(self._files, page.image_file, MAX_FILE_BYTES)
            return _PageImage(decode_image(content), exif_orientation(content))
        return None

    def _layer(self, page: PageSource, fresh: bool, layer: RemoteImage, long_side: int) -> bytes:
        # The downloader takes the canvas's size for the image's, which for a layer is that of its place.
        place = layer.placement[2:] if layer.placement else page.canvas_size
        return self._download(replace(page, canvas_size=place), layer, long_side, fresh)[0]

    def _download(self, page: PageSource, image: RemoteImage, long_side: int, fresh: bool) -> tuple[bytes, Image]:
        name = f"{image.address} {long_side}"
        if self._cache and not fresh and (content := self._cache.get(name)):
            with suppress(UnreadableError):
                return content, decode_image(content)
        content, grey = self._images.download(page, image, long_side)
        if self._cache:
            self._cache.set(name, content)
        return content, grey

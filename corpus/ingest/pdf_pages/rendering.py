"""Renders a page of a PDF at the resolution of the scan inside it."""

import math
import re
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from io import BytesIO
from typing import IO

import numpy as np
import pypdfium2 as pdfium

from corpus.ingest.pdf_pages.text_layer import read_text_layer
from detection.errors import UnreadableError
from detection.formats.document import OcrPage
from detection.imaging.images import Image

# The long side of a rendering, in pixels. A page without a scan, or with one too coarse to read, gets the default.
_DEFAULT_SIDE, _SMALLEST_SIDE, _LARGEST_SIDE = 2200, 1000, 3600
_COARSE_SIDE = 1600  # an image below this may be only the background of a finer mask
_SCAN_COVER = 0.5  # images that cover so much of a page are its scan, whole or in strips
_PICTURE_COVER = 0.15  # a small book's page, scanned onto a sheet of A4
_SMALLEST_LAYER = 0.02  # of the page; smaller images are logos
_FILLS_PAGE = (0.95, 1.05)
_MOST_OBJECTS = 20_000
_STREAM_DICTIONARY = re.compile(rb"(\d+) 0 obj\s*<<((?:(?!endobj|stream).){0,2000})stream", re.S)
# PDFium allows one call at a time in a process.
_lock = threading.Lock()


@dataclass(frozen=True)
class RenderedPage:
    """`image` is BGR, of shape (height, width, 3), and `text` is in its pixels."""

    image: Image
    text: OcrPage
    has_picture: bool  # an image that is large enough to be a scan
    text_is_overprinted: bool  # all of it is drawn visibly on top of the scan, as OCR never is


@dataclass(frozen=True)
class _Layer:
    pixels: tuple[int, int]
    points: tuple[float, float]  # the lengths on the page of the same two sides
    cover: float  # the share of the page on which it lies


@contextmanager
def open_pdf(file: IO[bytes]) -> Iterator[pdfium.PdfDocument]:
    """Hold PDFium for the length of the block, and report its failures as UnreadableError."""
    with _lock:
        try:
            document = pdfium.PdfDocument(file)
        except pdfium.PdfiumError as error:
            locked = "password" in str(error).lower()
            raise UnreadableError("the PDF needs a password" if locked else "the PDF is damaged or empty") from error
        with closing(document):
            try:
                yield document
            except (pdfium.PdfiumError, ValueError, ZeroDivisionError, OverflowError) as error:
                raise UnreadableError("the PDF is damaged") from error


def render_page(file: IO[bytes], index: int) -> RenderedPage:
    """Render what the page's crop box shows."""
    with open_pdf(file) as document:
        page = document[index]
        objects = [item for item, _ in zip(page.get_objects(), range(_MOST_OBJECTS), strict=False)]
        layers = [_layer(page, item) for item in objects if item.type == pdfium.raw.FPDF_PAGEOBJ_IMAGE]
        layers = [layer for layer in layers if layer.cover >= _SMALLEST_LAYER]
        cover = sum(layer.cover for layer in layers)
        is_scan = cover >= _SCAN_COVER
        side = _long_side(document, index, layers) if is_scan else _DEFAULT_SIDE
        bitmap = page.render(scale=side / max(page.get_size()) * (1 - 1e-6))
        text = read_text_layer(page, bitmap.width, bitmap.height)
        image = np.array(bitmap.to_numpy()[:, :, :3])
        return RenderedPage(image, text, cover >= _PICTURE_COVER, is_scan and _is_overprinted(objects))


def _layer(page: pdfium.PdfPage, image: pdfium.PdfImage) -> _Layer:
    matrix, form = image.get_matrix(), image.container
    while form is not None:
        matrix, form = matrix.multiply(form.get_matrix()), form.container
    left, bottom, right, top = matrix.on_rect(0, 0, 1, 1)
    x0, y0, x1, y1 = page.get_bbox()
    shown = max(0, min(right, x1) - max(left, x0)) * max(0, min(top, y1) - max(bottom, y0))
    points = (math.hypot(matrix.a, matrix.b), math.hypot(matrix.c, matrix.d))
    return _Layer(image.get_px_size(), points, shown / math.prod(page.get_size()))


def _long_side(document: pdfium.PdfDocument, index: int, layers: list[_Layer]) -> int:
    """Return the size at which the finest layer of a scan is not resampled."""
    size = document.get_page_size(index)

    def side_for(layer: _Layer, pixels: tuple[int, int]) -> int:
        if _FILLS_PAGE[0] < math.prod(layer.points) / math.prod(size) < _FILLS_PAGE[1]:
            return max(pixels)
        return round(float(max(size) * max(p / length for p, length in zip(pixels, layer.points, strict=True))))

    side = max(side_for(layer, layer.pixels) for layer in layers)
    if side < _LARGEST_SIDE and (len(layers) > 1 or side < _COARSE_SIDE):
        largest = max(layers, key=lambda layer: layer.cover)
        side = max([side, *(side_for(largest, pixels) for pixels in _mask_sizes(document, index))])
    return min(side, _LARGEST_SIDE) if side >= _SMALLEST_SIDE else _DEFAULT_SIDE


def _mask_sizes(document: pdfium.PdfDocument, index: int) -> list[tuple[int, int]]:
    """Return the sizes in pixels of the masks of a page's images, which in a layered scan (MRC) hold the print.

    PDFium has no call for them. It does write the page out as a PDF of its own, with plain dictionaries.
    """
    written = BytesIO()
    with closing(pdfium.PdfDocument.new()) as copy:
        copy.import_pages(document, [index])
        copy.save(written)
    streams = dict(_STREAM_DICTIONARY.findall(written.getvalue()))
    masks = (
        streams.get(number, b"") for text in streams.values() for number in re.findall(rb"/S?Mask (\d+) 0 R", text)
    )
    sizes = ([re.search(rb"/%s (\d{1,6})\b(?! 0 R)" % key, mask) for key in (b"Width", b"Height")] for mask in masks)
    return [(int(width[1]), int(height[1])) for width, height in sizes if width and height]


def _is_overprinted(objects: list[pdfium.PdfObject]) -> bool:
    kinds = [item.type for item in objects]
    texts = [item for item in objects if item.type == pdfium.raw.FPDF_PAGEOBJ_TEXT]
    is_hidden = pdfium.raw.FPDF_TEXTRENDERMODE_INVISIBLE in map(pdfium.raw.FPDFTextObj_GetTextRenderMode, texts)
    return bool(texts) and not is_hidden and kinds.index(pdfium.raw.FPDF_PAGEOBJ_IMAGE) < kinds.index(texts[0].type)

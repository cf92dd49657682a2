"""PDFs: their pages as images, and their text layer as lines."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import IO

import numpy as np
import pypdfium2 as pdfium

from corpus.ingest.bundles import describe_local
from corpus.ingest.containers import Folder
from corpus.ingest.records import BookSource, PageSource, Range
from detection.errors import UnreadableError
from detection.formats.decoding import clean_text
from detection.formats.document import OcrPage, OcrWord
from detection.imaging.images import Image
from detection.limits import MAX_PAGES
from detection.records import Box

_DEFAULT_SIDE, _SMALLEST_SIDE, _LARGEST_SIDE = 2200, 1000, 3600
_LINE_END_HYPHENS = (0x02, 0xFFFE)  # how PDFium reports one
# PDFium allows one call at a time in a process.
_lock = threading.Lock()


def read_pdf(path: Path) -> BookSource:
    with _lock, closing(_open(path)) as document:
        if len(document) > MAX_PAGES:
            raise UnreadableError(f"the PDF has {len(document):,} pages, and the limit is {MAX_PAGES:,}")
        info = document.get_metadata_dict()
        pages = [
            PageSource(
                key=f"page {i + 1}", label=clean_text(document.get_page_label(i)), pdf_file=path.name, pdf_page=i
            )
            for i in range(len(document))
        ]
        marks = [
            (m.level, clean_text(m.get_title()), (d := m.get_dest()) and d.get_index()) for m in document.get_toc()
        ]
    # The file's own dates say when it was scanned, so they are not read.
    fields = {"title": info.get("Title"), "author": info.get("Author"), "subjects": info.get("Subject")}
    ranges = list(_outline([(level, title, at) for level, title, at in marks if at is not None]))
    return BookSource(str(path), describe_local(fields, path.stem), pages, ranges, files=Folder(path.parent))


def _open(source: Path | IO[bytes]) -> pdfium.PdfDocument:
    try:
        return pdfium.PdfDocument(source)
    except pdfium.PdfiumError as error:
        locked = "password" in str(error).lower()
        raise UnreadableError("the PDF needs a password" if locked else "the PDF is damaged or empty") from error


def _outline(marks: list[tuple[int, str, int]]) -> Iterator[Range]:
    while marks:
        level, title, index = marks[0]
        end = next((i for i in range(1, len(marks)) if marks[i][0] <= level), len(marks))
        yield Range(title, (index + 1,), tuple(_outline(marks[1:end])))
        marks = marks[end:]


def render_page(file: IO[bytes], index: int) -> tuple[Image, OcrPage]:
    """The page in colour, and its text layer in the same pixels."""
    with _lock, closing(_open(file)) as document:
        try:
            page = document[index]
            bitmap = page.render(scale=_long_side(page) / max(page.get_size()) * (1 - 1e-6))
            image = np.array(bitmap.to_numpy()[:, :, :3])
            text = OcrPage((bitmap.width, bitmap.height))
            for words in _lines(page, bitmap.width, bitmap.height):
                text.add_words(words)
        except (pdfium.PdfiumError, ValueError, ZeroDivisionError) as error:
            raise UnreadableError("the page of the PDF is damaged") from error
    return image, text


def _long_side(page: pdfium.PdfPage) -> int:
    """That of the scan which fills the page, so that it is not resampled."""
    width, height = page.get_size()
    for image in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
        left, bottom, right, top = image.get_bounds()
        if (right - left) * (top - bottom) > 0.95 * width * height and max(image.get_px_size()) >= _SMALLEST_SIDE:
            return min(int(max(image.get_px_size())), _LARGEST_SIDE)
    return _DEFAULT_SIDE


def _lines(page: pdfium.PdfPage, width: int, height: int) -> Iterator[list[OcrWord]]:
    line: list[OcrWord] = []
    previous: Box | None = None
    for text, box in _words(page, width, height):
        # PDFium's own line breaks miss those after a hyphen, and add some around raised marks.
        if previous and (not box.shared_height(previous) or box.right < previous.x):
            yield line
            line = []
        line.append((text, box))
        previous = box
    yield line


def _words(page: pdfium.PdfPage, width: int, height: int) -> Iterator[tuple[str, Box]]:
    def to_pixels(x: float, y: float) -> tuple[int, int]:
        px, py = ctypes.c_int(), ctypes.c_int()
        pdfium.raw.FPDF_PageToDevice(page, 0, 0, width, height, 0, x, y, px, py)
        return px.value, py.value

    layer = page.get_textpage()
    count = layer.count_chars()
    text, edges = "", []
    for i in range(count + 1):
        code = pdfium.raw.FPDFText_GetUnicode(layer, i) if i < count else 32
        broken = code in _LINE_END_HYPHENS
        character = "-" if broken else chr(code) if 0 < code < 0x110000 else ""
        if character.strip():
            text += character
            edges.append(layer.get_charbox(i, loose=True))
        if text and (broken or character.isspace()):
            lefts, bottoms, rights, tops = zip(*edges, strict=True)
            yield (
                text,
                Box.from_corners(*to_pixels(min(lefts), max(tops)), *to_pixels(max(rights), min(bottoms))),
            )
            text, edges = "", []

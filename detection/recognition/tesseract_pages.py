"""Reads a page on the lines that Tesseract finds: with Tesseract, or with a baseline method that takes its lines."""

from collections.abc import Sequence

from tesserocr import PSM

from detection.formats.document import OcrPage
from detection.imaging.images import Image, crop, rescale
from detection.methods import Methods, PrintReader
from detection.recognition.print_reader import METHOD
from detection.recognition.tessdata import choose_tessdata, print_reader_applies
from detection.recognition.tesseract import tesseract_on
from detection.records import Box, Line

# A book page reads well when its long side is between these numbers of pixels.
_MIN_PAGE_SIDE, _MAX_PAGE_SIDE = 1400, 3600
_AREA_PAGE_SIDE = 2400  # the long side of the page from which an area is read again
_AREA_MARGIN = 8  # pixels; Tesseract misses letters that touch the edge of its image


def recognise_page(
    grey: Image, languages: Sequence[str], year: int | None, methods: Methods | None = None
) -> tuple[list[Line], str]:
    """Read a grey page. Return its lines, and the name of the Tesseract data or the print method that read them."""
    side = max(grey.shape)
    factor = min(max(side, _MIN_PAGE_SIDE), _MAX_PAGE_SIDE) / side
    return _recognise(grey, factor, PSM.AUTO, languages, year, methods or Methods())


def recognise_area(
    grey: Image, languages: Sequence[str], year: int | None, area: Box, methods: Methods | None = None
) -> list[Line]:
    """Read a part of a page that is known to be text. The boxes of the lines are in the pixels of the whole page."""
    area = area.padded(_AREA_MARGIN).clipped(grey.shape[1], grey.shape[0])

    def on_page(box: Box) -> Box:
        return box._replace(x=box.x + area.x, y=box.y + area.y)

    factor = _AREA_PAGE_SIDE / max(grey.shape)
    lines, _ = _recognise(crop(grey, area), factor, PSM.SINGLE_BLOCK, languages, year, methods or Methods())
    return [Line(line.text, on_page(line.box), tuple(map(on_page, line.word_boxes))) for line in lines if line.box]


def _recognise(
    grey: Image, factor: float, mode: int, languages: Sequence[str], year: int | None, methods: Methods
) -> tuple[list[Line], str]:
    """Read an image at `factor` times its size, in one of Tesseract's page segmentation modes."""
    image, lines = rescale(grey, factor), None
    folder, tessdata = choose_tessdata(languages, year)
    with tesseract_on(image, mode, folder, tessdata) as tesseract:
        if methods.name("print") != METHOD and print_reader_applies(folder, tessdata):
            reader: PrintReader = methods.load("print")
            lines = reader.read_page(image, tesseract.lines)
        lines, read_by = (tesseract.read(), tessdata) if lines is None else (lines, methods.name("print"))
    page = OcrPage((image.shape[1], image.shape[0]))
    for line in lines:
        page.add_words((word.text, word.box) for word in line.words)
    return page.fitted(grey.shape[1], grey.shape[0]), read_by

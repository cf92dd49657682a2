"""Our own OCR, for pages that come without any: Tesseract finds the lines, and it or our reader reads them."""

from collections.abc import Sequence

from tesserocr import PSM

from detection.baselines.print.old_pages import is_old, read_old
from detection.formats.document import OcrPage
from detection.imaging.images import Image, crop, rescale
from detection.methods import Methods
from detection.recognition.tessdata import choose_tessdata, yields_on_old_print
from detection.recognition.tesseract import tesseract_on
from detection.records import Box, Line

# The long side at which a book page reads well, in pixels.
_SMALLEST, _LARGEST = 1400, 3600


def recognise_page(grey: Image, languages: Sequence[str], year: int | None) -> tuple[list[Line], str]:
    """The lines of a page, and the name of the language data, or of our own reader, that read them."""
    side = max(grey.shape)
    return _read(grey, min(max(side, _SMALLEST), _LARGEST) / side, PSM.AUTO, languages, year)


def recognise_area(grey: Image, languages: Sequence[str], year: int | None, area: Box) -> list[Line]:
    """The lines of a part of a page that is known to be text."""
    x, y, _, _ = area = area.padded(8).clipped(grey.shape[1], grey.shape[0])

    def moved(box: Box) -> Box:
        return box._replace(x=box.x + x, y=box.y + y)

    lines, _ = _read(crop(grey, area), _LARGEST / 1.5 / max(grey.shape), PSM.SINGLE_BLOCK, languages, year)
    return [Line(line.text, moved(line.box), tuple(map(moved, line.word_boxes))) for line in lines if line.box]


def _read(grey: Image, factor: float, mode: int, languages: Sequence[str], year: int | None) -> tuple[list[Line], str]:
    image, methods = rescale(grey, factor), Methods()
    folder, name = choose_tessdata(languages, year)
    with tesseract_on(image, mode, folder, name) as tesseract:
        if yields_on_old_print(folder, name) and is_old(image, tesseract.rows, reader := methods.load("print")):
            read, name = read_old(image, tesseract.rows, reader), methods.name("print")
        else:
            read = tesseract.read()
    page = OcrPage((image.shape[1], image.shape[0]))
    for line in read:
        page.add_words((word.text, word.box) for word in line.words)
    return page.fitted(grey.shape[1], grey.shape[0]), name

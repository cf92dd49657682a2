"""Our own OCR, for pages that come without any."""

import os
import threading
from collections.abc import Sequence

import tesserocr

from detection.errors import PeritextError
from detection.images import Image, crop, rescale
from detection.ocr.files import read_ocr
from detection.ocr.languages import choose
from detection.records import Box, Line

# The long side at which a book page reads well, in pixels.
_SMALLEST, _LARGEST = 1400, 3600
_TIMEOUT_SECONDS = 180
_engines = threading.local()
tesserocr.set_leptonica_log_level(tesserocr.LeptLogLevel.NONE)  # it complains of every odd speck


def recognise(grey: Image, languages: Sequence[str], year: int | None) -> tuple[list[Line], str]:
    """The lines of a page, and the name of the language data that read them."""
    side = max(grey.shape)
    factor = min(max(side, _SMALLEST), _LARGEST) / side
    return _read(grey, factor, tesserocr.PSM.AUTO, languages, year), choose(languages, year)[1]


def recognise_area(grey: Image, languages: Sequence[str], year: int | None, area: Box) -> list[Line]:
    """The lines of a part of a page that is known to be text."""
    x, y, _, _ = area = area.padded(8).clipped(grey.shape[1], grey.shape[0])

    def moved(box: Box) -> Box:
        return box._replace(x=box.x + x, y=box.y + y)

    lines = _read(crop(grey, area), _LARGEST / 1.5 / max(grey.shape), tesserocr.PSM.SINGLE_BLOCK, languages, year)
    return [Line(line.text, moved(line.box), tuple(map(moved, line.word_boxes))) for line in lines if line.box]


def _read(grey: Image, factor: float, mode: int, languages: Sequence[str], year: int | None) -> list[Line]:
    folder, names = choose(languages, year)
    engine, image = _engine(str(folder), names), rescale(grey, factor)
    height, width = image.shape
    engine.SetPageSegMode(mode)
    engine.SetImageBytes(image.tobytes(), width, height, 1, width)
    try:
        if not engine.Recognize(_TIMEOUT_SECONDS * 1000):
            raise PeritextError(f"Tesseract could not read the page within {_TIMEOUT_SECONDS} seconds")
        page = read_ocr(engine.GetHOCRText(0).lstrip().encode()).pages[0]
    finally:
        engine.Clear()
    return page.fitted(grey.shape[1], grey.shape[0])


def _engine(folder: str, names: str) -> tesserocr.PyTessBaseAPI:
    """This thread's engine. Only the last language stays loaded, to bound memory."""
    if getattr(_engines, "key", None) != (folder, names):
        try:
            _engines.api = tesserocr.PyTessBaseAPI(path=folder, lang=names)
        except RuntimeError as error:
            raise PeritextError(f"Tesseract could not load its {names} data from {folder}") from error
        _engines.api.SetVariable("debug_file", os.devnull)
        _engines.key = (folder, names)
    return _engines.api

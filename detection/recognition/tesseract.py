"""The Tesseract engine, which finds the lines of an image and reads them if it is asked to."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
import tesserocr
from tesserocr import PT, RIL

from detection.errors import PeritextError
from detection.imaging.images import Image, crop
from detection.layout.printed_lines import PrintedLine, RecognisedLine, RecognisedWord
from detection.records import Box

_TIMEOUT_SECONDS = 180
_NOT_TEXT = {PT.FLOWING_IMAGE, PT.HEADING_IMAGE, PT.PULLOUT_IMAGE, PT.HORZ_LINE, PT.VERT_LINE, PT.NOISE}
tesserocr.set_leptonica_log_level(tesserocr.LeptLogLevel.NONE)  # it complains of every odd speck


class Tesseract:
    """An engine with an image in it. Its layout analysis runs once, whether `lines` or `read` asks for it first."""

    def __init__(self, api: tesserocr.PyTessBaseAPI, image: Image) -> None:
        self._api, self._image = api, image

    @cached_property
    def lines(self) -> list[PrintedLine]:
        if not (layout := self._api.AnalyseLayout()):
            return []
        iterators = tesserocr.iterate_level(layout, RIL.TEXTLINE)
        return [
            line
            for iterator in iterators
            if iterator.BlockType() not in _NOT_TEXT and (line := _printed_line(iterator))
        ]

    def read(self) -> list[RecognisedLine]:
        """Recognise the image, and return the lines in which any word was read."""
        # Left to itself, Tesseract reads every doubtful line a second time, as white on black.
        has_negatives = any(_is_negative(crop(self._image, line.box)[::2, ::3]) for line in self.lines)
        self._api.SetVariable("tessedit_do_invert", str(int(has_negatives)))
        if not self._api.Recognize(_TIMEOUT_SECONDS * 1000):
            raise PeritextError(f"Tesseract could not read the page within {_TIMEOUT_SECONDS} seconds")
        recognised: list[RecognisedLine] = []
        for iterator in tesserocr.iterate_level(results, RIL.WORD) if (results := self._api.GetIterator()) else ():
            if not (corners := iterator.BoundingBox(RIL.WORD)):
                continue
            box = Box.from_corners(*corners)
            if iterator.IsAtBeginningOf(RIL.TEXTLINE) or not recognised:
                recognised.append(RecognisedLine(_printed_line(iterator) or PrintedLine(box), []))
            if text := _word_text(iterator):
                recognised[-1].words.append(RecognisedWord(text, box, iterator.Confidence(RIL.WORD) / 100))
        return [line for line in recognised if line.words]


@contextmanager
def tesseract_on(image: Image, mode: int, folder: Path, names: str) -> Iterator[Tesseract]:
    """Lend an engine that has the data `names` from `folder` loaded, and a grey image set in a segmentation mode."""
    idle, (height, width) = _idle_engines(folder, names), image.shape
    try:
        api = idle.pop()
    except IndexError:
        api = _engine(folder, names)
    api.SetPageSegMode(mode)
    api.SetImageBytes(image.tobytes(), width, height, 1, width)
    try:
        yield Tesseract(api, image)
    finally:
        api.Clear()
        idle.append(api)


def _printed_line(iterator: tesserocr.PyPageIterator) -> PrintedLine | None:
    corners, baseline = iterator.BoundingBox(RIL.TEXTLINE), iterator.Baseline(RIL.TEXTLINE)
    if not (corners and baseline):
        return None
    (x0, y0), (x1, y1) = baseline
    return PrintedLine(Box.from_corners(*corners), (y1 - y0) / max(1, x1 - x0))


def _is_negative(line: Image) -> bool:
    """Tell whether a line is white on black."""
    return bool(2 * np.count_nonzero(line < (int(line.min()) + int(line.max())) // 2) > line.size)


def _word_text(iterator: tesserocr.PyResultIterator) -> str:
    try:
        return str(iterator.GetUTF8Text(RIL.WORD)).strip()
    except RuntimeError:  # how tesserocr says that there is no text
        return ""


@lru_cache(maxsize=1)
def _idle_engines(_folder: Path, _names: str) -> list[tesserocr.PyTessBaseAPI]:
    """Return the pool of engines that all threads share. Only the last language stays loaded, to bound memory."""
    return []


def _engine(folder: Path, names: str) -> tesserocr.PyTessBaseAPI:
    try:
        api = tesserocr.PyTessBaseAPI(path=str(folder), lang=names)
    except RuntimeError as error:
        raise PeritextError(f"Tesseract could not load its {names} data from {folder}") from error
    api.SetVariable("debug_file", os.devnull)
    return api

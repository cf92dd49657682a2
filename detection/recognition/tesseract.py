"""Tesseract itself: it finds the lines of an image, and reads them if it is asked to."""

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
    """An engine with an image in it. The lines are found once, whichever is asked for first."""

    def __init__(self, api: tesserocr.PyTessBaseAPI, image: Image) -> None:
        self._api, self._image = api, image

    @cached_property
    def rows(self) -> list[PrintedLine]:
        if not (layout := self._api.AnalyseLayout()):
            return []
        places = tesserocr.iterate_level(layout, RIL.TEXTLINE)
        return [row for place in places if place.BlockType() not in _NOT_TEXT and (row := _row(place))]

    def read(self) -> list[RecognisedLine]:
        # Left to itself, Tesseract reads every doubtful line a second time, as white on black.
        has_negatives = any(_is_negative(crop(self._image, row.box)[::2, ::3]) for row in self.rows)
        self._api.SetVariable("tessedit_do_invert", str(int(has_negatives)))
        if not self._api.Recognize(_TIMEOUT_SECONDS * 1000):
            raise PeritextError(f"Tesseract could not read the page within {_TIMEOUT_SECONDS} seconds")
        read: list[RecognisedLine] = []
        for place in tesserocr.iterate_level(results, RIL.WORD) if (results := self._api.GetIterator()) else ():
            if not (corners := place.BoundingBox(RIL.WORD)):
                continue
            box = Box.from_corners(*corners)
            if place.IsAtBeginningOf(RIL.TEXTLINE) or not read:
                read.append(RecognisedLine(_row(place) or PrintedLine(box), []))
            if text := _word(place):
                read[-1].words.append(RecognisedWord(text, box, place.Confidence(RIL.WORD) / 100))
        return [line for line in read if line.words]


@contextmanager
def tesseract_on(image: Image, mode: int, folder: Path, names: str) -> Iterator[Tesseract]:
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


def _row(place: tesserocr.PyPageIterator) -> PrintedLine | None:
    corners, baseline = place.BoundingBox(RIL.TEXTLINE), place.Baseline(RIL.TEXTLINE)
    if not (corners and baseline):
        return None
    (x0, y0), (x1, y1) = baseline
    return PrintedLine(Box.from_corners(*corners), (y1 - y0) / max(1, x1 - x0))


def _is_negative(line: Image) -> bool:
    return bool(2 * np.count_nonzero(line < (int(line.min()) + int(line.max())) // 2) > line.size)


def _word(place: tesserocr.PyResultIterator) -> str:
    try:
        return str(place.GetUTF8Text(RIL.WORD)).strip()
    except RuntimeError:  # how tesserocr says that there is no text
        return ""


@lru_cache(maxsize=1)
def _idle_engines(_folder: Path, _names: str) -> list[tesserocr.PyTessBaseAPI]:
    """Shared by all threads. Only the last language stays loaded, to bound memory."""
    return []


def _engine(folder: Path, names: str) -> tesserocr.PyTessBaseAPI:
    try:
        api = tesserocr.PyTessBaseAPI(path=str(folder), lang=names)
    except RuntimeError as error:
        raise PeritextError(f"Tesseract could not load its {names} data from {folder}") from error
    api.SetVariable("debug_file", os.devnull)
    return api

"""Runs Tesseract as anyone would, with its English data and its own settings, as the peer of our own OCR."""

import os
import time

from detection.errors import PeritextError
from detection.formats.ocr_files import read_ocr
from detection.imaging.images import Image
from detection.recognition.tessdata import installed_tessdata
from detection.records import Line


class PlainTesseract:
    """One engine, which only one thread may use at a time."""

    def __init__(self) -> None:
        try:
            from tesserocr import PyTessBaseAPI
        except ModuleNotFoundError as error:
            raise PeritextError("A comparison with Tesseract needs the tesserocr package.") from error
        self._engine = PyTessBaseAPI(path=str(installed_tessdata()["eng"]), lang="eng")
        self._engine.SetVariable("debug_file", os.devnull)

    def read(self, grey: Image) -> tuple[list[Line], float]:
        """Returns the lines of a page in Tesseract's order, and the processor time of recognising them."""
        height, width = grey.shape
        start = time.thread_time()
        self._engine.SetImageBytes(grey.tobytes(), width, height, 1, width)
        self._engine.Recognize()
        seconds = time.thread_time() - start
        return read_ocr(self._engine.GetHOCRText(0).lstrip().encode()).pages[0].fitted(width, height), seconds

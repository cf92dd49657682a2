"""Runs Tesseract as anyone would, with its English data and its own settings, as the peer of our own OCR."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import tesserocr

from detection.evaluation.whole_books.outputs import TesseractOutput
from detection.evaluation.whole_books.truth import PageTruth, ProofreadBook
from detection.imaging.images import decode_image
from detection.recognition.tessdata import installed_tessdata


def read_with_tesseract(book: ProofreadBook, threads: int, advance: Callable[[int], object]) -> TesseractOutput:
    """Reads every page of a book. The time is the processor's, without loading the data or decoding the images."""
    engines = SimpleQueue[tesserocr.PyTessBaseAPI]()
    for _ in range(threads):
        engine = tesserocr.PyTessBaseAPI(path=str(installed_tessdata()["eng"]), lang="eng")
        engine.SetVariable("debug_file", os.devnull)
        engines.put(engine)

    def read(page: PageTruth) -> tuple[str, float]:
        grey = decode_image((book.folder / page.image).read_bytes())
        height, width = grey.shape
        engine, start = engines.get(), time.thread_time()
        try:
            engine.SetImageBytes(grey.tobytes(), width, height, 1, width)
            return engine.GetUTF8Text(), time.thread_time() - start
        finally:
            engines.put(engine)
            advance(1)

    with ThreadPoolExecutor(threads) as pool:
        results = list(pool.map(read, book.pages))
    texts = {page.image: text for page, (text, _) in zip(book.pages, results, strict=True)}
    return TesseractOutput(texts, sum(seconds for _, seconds in results))

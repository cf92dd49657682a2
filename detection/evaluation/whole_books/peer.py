"""Reads a whole book with plain Tesseract, so that its word error and its time can stand beside ours."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from detection.evaluation.plain_tesseract import PlainTesseract
from detection.evaluation.whole_books.outputs import TesseractOutput
from detection.evaluation.whole_books.truth import PageTruth, ProofreadBook
from detection.imaging.images import decode_image


def read_with_tesseract(book: ProofreadBook, threads: int, advance: Callable[[int], object]) -> TesseractOutput:
    """Reads every page. The time is the processor's, without loading Tesseract's data or decoding the images."""
    per_thread = threading.local()

    def read(page: PageTruth) -> tuple[str, float]:
        if not hasattr(per_thread, "engine"):
            per_thread.engine = PlainTesseract()
        lines, seconds = per_thread.engine.read(decode_image((book.folder / page.image).read_bytes()))
        advance(1)
        return "\n".join(line.text for line in lines), seconds

    with ThreadPoolExecutor(threads) as pool:
        results = list(pool.map(read, book.pages))
    texts = {page.image: text for page, (text, _) in zip(book.pages, results, strict=True)}
    return TesseractOutput(texts, sum(seconds for _, seconds in results))

"""Runs both stages for one book, in this process and without a database."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from corpus.ingest.loading import PageLoader
from corpus.ingest.records import BookSource, PageSource
from corpus.ingest.web.fetcher import Fetcher
from corpus.pipeline.page_records import page_record
from detection.errors import PeritextError
from detection.methods import Methods
from detection.pipeline import Reread, analyze_book, analyze_page
from detection.records import Page


def analyze(
    book: BookSource,
    fetcher: Fetcher,
    methods: Methods,
    threads: int,
    advance: Callable[[int], object],
    reread: Reread = "never",
) -> Iterator[dict[str, Any]]:
    """Yield the record of each page, in order. One that fails has no lines, and an `error`."""
    about = book.description
    loader = PageLoader(fetcher, book.files, len(book.pages), about.languages, about.earliest, reread=reread)

    def read(source: PageSource) -> tuple[Page, dict[str, str]]:
        try:
            loaded = loader.load(source)
            page = analyze_page(loaded.input, methods)
            warning = "; ".join(filter(None, (loaded.warning, page.warning)))
            return page, {"warning": warning} if warning else {}
        except PeritextError as error:
            return Page(), {"error": str(error)}
        finally:
            advance(1)

    # Tesseract, OpenCV and ONNX Runtime all release the interpreter lock, so threads are enough.
    pool = ThreadPoolExecutor(threads)
    try:
        pages, notes = zip(*pool.map(read, book.pages), strict=True)
    finally:
        pool.shutdown(cancel_futures=True)
    for index, findings in enumerate(analyze_book(pages, methods)):
        yield {
            "page": index + 1,
            "file": book.pages[index].key,
            **page_record(pages[index], findings),
            **notes[index],
        }

"""The Python API: detection for scripts and notebooks. It needs no home, no database and no Django."""

import json
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from corpus.ingest.paths import source_address
from corpus.ingest.records import BookSource
from corpus.ingest.sources import RejectedSource, iter_books
from corpus.ingest.web.fetcher import Fetcher
from corpus.pipeline import standalone
from detection.errors import PeritextError, UnreadableError
from detection.imaging.images import Image, decode_image, encode_image
from detection.methods import HandwritingReader, Methods
from detection.pipeline import Reread
from peritext.api_types import PageRecord as PageRecord
from peritext.api_types import Transcription as Transcription
from peritext.cores import default_count

# Given a book, opens a function that is told how many more of its pages have been read.
Progress = Callable[[BookSource], AbstractContextManager[Callable[[int], object]]]


def analyze(
    source: str | os.PathLike[str],
    *,
    methods: Mapping[str, str] | None = None,
    jobs: int | None = None,
    reread: Reread = "never",
) -> list[PageRecord]:
    """Analyse a source, and return the record of each page, as `peritext analyze` writes it.

    `source` is a folder or zip of pages, a PDF, an image, or the URL or file of a IIIF manifest or collection.
    `methods` chooses a method for a task, as in `{"footnotes": "rules-svm"}`. `jobs` is the number of pages that are
    read at once: by default one for each core, up to four. `reread` says when our own OCR takes the place of supplied
    text: "never", where that text is "poor", or "always".

    A page that cannot be read has an `error` in its record. A book of a collection that cannot be read is left out
    with a warning. If no book can be read, `PeritextError` is raised.
    """
    if jobs is not None and jobs < 1:
        raise PeritextError(f"jobs must be 1 or more, not {jobs}.")
    if reread not in get_args(Reread):
        raise PeritextError(f"reread must be one of {', '.join(get_args(Reread))}, not “{reread}”.")
    records, rejections = list[PageRecord](), list[str]()
    for result in iter_records(
        os.fspath(source), patient_fetcher(), Methods(methods or {}), jobs or default_count(), reread
    ):
        if isinstance(result, RejectedSource):
            rejections.append(str(result))
        else:
            records.append(result)
    if rejections and not records:
        raise PeritextError(rejections[0])
    for rejection in rejections:
        warnings.warn(rejection, stacklevel=2)
    return records


def patient_fetcher() -> Fetcher:
    """Return a fetcher that waits for as long as a library asks, since no queue could try the page again later."""
    return Fetcher(patience=lambda: math.inf)


def iter_records(
    source: str, fetcher: Fetcher, methods: Methods, jobs: int, reread: Reread, progress: Progress | None = None
) -> Iterator[PageRecord | RejectedSource]:
    """Yield the page records of each book of a source as soon as the book is done, or else why it was rejected."""
    for book in iter_books(source, fetcher):
        if isinstance(book, RejectedSource):
            yield book
            continue
        with progress(book) if progress else nullcontext(lambda _: None) as advance:
            records = list(standalone.analyze(book, fetcher, methods, jobs, advance, reread))
        origin = _origin(source, book)
        # The round trip turns boxes and enumerations into the lists and strings that a reader of the JSON gets.
        yield from (json.loads(json.dumps(origin | record)) for record in records)


def _origin(source: str, book: BookSource) -> dict[str, str]:
    """Return the fields that name a page's source and, if that holds several books, the page's own."""
    if book.collections:
        return {"source": source, "manifest": book.location}
    if book.files and book.location != source_address(source):
        return {"source": source, "book": book.location}
    return {"source": source}


def transcribe(
    image: str | os.PathLike[str] | bytes | ArrayLike, *, methods: Mapping[str, str] | None = None
) -> Transcription:
    """Read the image of one upright handwritten line, as `peritext transcribe` does.

    `image` is the path or the content of an image file, a Pillow image, or an array of 8-bit pixels with the shape
    (height, width) for grey or (height, width, 3 or 4) for RGB or RGBA. Anything else raises `PeritextError`.
    """
    reader: HandwritingReader = Methods(methods or {}).load("handwriting")
    try:
        grey = _grey_image(image)
    except (UnreadableError, OSError) as error:
        name = os.fspath(image) if isinstance(image, str | os.PathLike) else "the line"
        reason = (error.strerror or str(error)).lower() if isinstance(error, OSError) else error
        raise PeritextError(f"Cannot read {name}: {reason}.") from error
    reading = reader.read(grey)
    return {"text": reading.text, "confidence": round(reading.confidence, 3)}


def _grey_image(image: str | os.PathLike[str] | bytes | ArrayLike) -> Image:
    if isinstance(image, str | os.PathLike):
        return decode_image(Path(image).expanduser().read_bytes())
    if isinstance(image, bytes):
        return decode_image(image)
    # As an array, a Pillow image with a palette would give the palette's indexes.
    pixels = np.asarray(image.convert("RGBA") if hasattr(image, "getpalette") and hasattr(image, "convert") else image)
    if pixels.dtype != np.uint8 or not pixels.size or pixels.ndim < 2 or pixels.shape[2:] not in ((), (3,), (4,)):
        raise UnreadableError(
            f"it is an array of {pixels.dtype} with the shape {pixels.shape}, and not an 8-bit grey, RGB or RGBA image"
        )
    if pixels.ndim == 2:
        return pixels
    # The decoder lays transparent pixels on white paper, as it does for a file. It takes its channels as BGR(A).
    return decode_image(encode_image(pixels[..., [2, 1, 0, 3][: pixels.shape[2]]], ".png"))

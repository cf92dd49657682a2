"""Runs both stages for one book, in this process and without a database."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from itertools import zip_longest
from typing import Any

from corpus.ingest.loading import PageLoader
from corpus.ingest.records import BookSource, PageSource
from corpus.ingest.web.fetcher import Fetcher
from detection.errors import PeritextError
from detection.methods import Methods
from detection.pipeline import Reread, analyze_book, analyze_page
from detection.records import Findings, Legibility, Page, Region, Role, line_roles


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
            **_record(pages[index], findings),
            **notes[index],
        }


def _record(page: Page, findings: Findings) -> dict[str, Any]:
    roles = line_roles(len(page.lines), findings.regions)
    return {
        "width": page.width,
        "height": page.height,
        "rotation": page.rotation,
        "word_error": None if page.word_error is None else round(page.word_error, 3),
        "printed_number": findings.printed_number,
        "section": {"label": findings.section.label, "confidence": round(findings.section.confidence, 3)},
        "footnote_probability": round(findings.footnote_probability, 3),
        "lines": [
            {"text": line.text, "box": line.box, "role": role} for line, role in zip(page.lines, roles, strict=True)
        ],
        "regions": [_region(region) for region in findings.regions],
        "contents_entries": [asdict(entry) for entry in findings.contents_entries],
        "index_entries": [asdict(entry) for entry in findings.index_entries],
        "chapters": [asdict(chapter) for chapter in findings.chapters],
    }


def word_records(note: Region) -> list[dict[str, Any]]:
    """Return each word of a handwritten note, with its box and its other likely readings."""
    words = zip_longest(note.text.split(), note.word_boxes)
    records: list[dict[str, Any]] = [{"text": text, "box": box, "alternatives": []} for text, box in words]
    for other in sorted(note.alternatives, key=lambda other: -other.probability):
        records[other.word]["alternatives"].append({"text": other.text, "probability": round(other.probability, 3)})
    return records


def _region(region: Region) -> dict[str, Any]:
    record: dict[str, Any] = {"type": region.type, "box": region.box, "text": region.text}
    record["confidence"] = round(region.confidence, 3)
    if region.polygon:
        record["polygon"] = region.polygon
    if region.type == Role.HANDWRITTEN:
        return record | {
            "words": word_records(region),
            "reading_confidence": round(region.reading_confidence or 0, 3),
            "legibility": Legibility.of(region.text, region.reading_confidence),
            "beside": region.beside,
        }
    if region.type in (Role.FOOTNOTE, Role.SIDE_NOTE):
        record["citations"] = [asdict(citation) for citation in region.citations]
    if region.type != Role.FOOTNOTE:
        return record
    anchor = region.anchor and {"word": region.anchor.word, "box": region.anchor.box}
    return record | {
        "mark": region.mark,
        "anchor": anchor,
        "runs_on": region.runs_on,
        "is_continuation": region.is_continuation,
    }

"""Scores the chosen method of each task on one split of the labelled data."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path

from detection.evaluation.anchor_scores import proofread_scores
from detection.evaluation.datasets import LabelledBook, LabelledPage, labelled_books, labelled_lines, labelled_pages
from detection.evaluation.metrics import (
    PageOutcome,
    Scores,
    bootstrap_intervals,
    character_error,
    confusion,
    f_scores,
    ratio,
    region_scores,
    section_scores,
)
from detection.evaluation.print_scores import print_scores
from detection.evaluation.segmentation_scores import segmentation_scores
from detection.footnotes.assembly import assemble
from detection.furniture.page_numbers import parse_numeral, printed_numbers
from detection.layout.scan import Scan
from detection.methods import Methods
from detection.recognition.ocr import recognise_area, recognise_page
from detection.records import Legibility, Line, Role, Section


@cache
def _ocr(page: LabelledPage) -> list[Line]:
    return recognise_page(page.grey(), [page.language], None)[0]


def _regions(role: Role, data: Path, split: str, methods: Methods) -> Scores:
    """Time is the processor's, from the decoded image on, without OCR."""
    method = methods.load("marginalia" if role == Role.HANDWRITTEN else "footnotes")
    seconds: list[float] = []

    def outcome(page: LabelledPage) -> PageOutcome:
        def read() -> list[Line]:
            start = time.thread_time()
            lines = _ocr(page)
            seconds.append(start - time.thread_time())
            return lines

        grey, start = page.grey(), time.thread_time()
        scan = Scan(grey, read, partial(recognise_area, grey, [page.language], None))
        areas = method.find(scan) if role == Role.HANDWRITTEN else method.find(scan)[1]
        boxes = [area.box for area in areas if area.type == role]
        if boxes and role == Role.FOOTNOTE:
            boxes = [note.box for note in assemble(scan, areas)[1] if note.type == role]
        seconds.append(time.thread_time() - start)
        return PageOutcome(page.boxes(role), boxes, page.book)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(outcome, (page for page in labelled_pages(data, split) if role in page.complete)))
    milliseconds = round(1000 * sum(seconds) / max(1, len(outcomes)))
    books = [[page for page in outcomes if page.book == name] for name in sorted({page.book for page in outcomes})]
    spread = bootstrap_intervals(books, lambda drawn: region_scores([page for book in drawn for page in book]))
    return region_scores(outcomes) | {"intervals": spread, "ms_a_page": milliseconds}


def _furniture(data: Path, split: str, methods: Methods) -> Scores:
    def counted(book: LabelledBook) -> tuple[int, int, int]:
        found = (
            {line for region in own for line in region.lines} for own in methods.load("furniture").find(book.pages)
        )
        pages = [
            (len(lines & true), len(lines), len(true)) for lines, true in zip(found, book.furniture or (), strict=True)
        ]
        hits, flagged, true = map(sum, zip(*pages, strict=True))
        return hits, flagged, true

    def scores(books: list[tuple[int, int, int]]) -> Scores:
        hits, flagged, true = (sum(book[i] for book in books) for i in range(3))
        return {"lines": true, "precision": ratio(hits, flagged), "recall": ratio(hits, true)}

    books = [counted(book) for book in labelled_books(data, split) if book.fully_marked]
    return scores(books) | {"intervals": bootstrap_intervals(books, scores)}


def _page_numbers(data: Path, split: str, _: Methods) -> Scores:
    """A keyed page has its number as its first line. An inferred number counts, if it is that one."""
    pairs = [
        (true.text.lower(), (found or "").strip("[]").lower())
        for book in labelled_books(data, split)
        if book.fully_marked
        for page, marked, found in zip(book.pages, book.furniture or (), printed_numbers(book.pages), strict=True)
        if 0 in marked and (true := parse_numeral(page.lines[0].text))
    ]
    return {"pages": len(pairs), "right": ratio(sum(true == found for true, found in pairs), len(pairs))}


def _sections(data: Path, split: str, methods: Methods) -> Scores:
    labeller = methods.load("sections")
    books = [
        (book.is_ocr, confusion(zip(book.sections, (own.label for own in labeller.label(book.pages)), strict=True)))
        for book in labelled_books(data, split)
    ]
    by_label = f_scores(sum((counts for _, counts in books), confusion([]))).round(3).tolist()
    return section_scores(books) | {
        "f": dict(zip(Section, by_label, strict=True)),
        "intervals": bootstrap_intervals(books, section_scores),
    }


def _handwriting(data: Path, split: str, methods: Methods) -> Scores:
    reader = methods.load("handwriting")
    read = [(line, reader.read(line.image)) for line in labelled_lines(data, split)]
    read.sort(key=lambda pair: -pair[1].confidence)
    parts = {"cer": read, "cer_surer_half": read[: len(read) // 2]}
    for line, reading in read:
        for name in (line.language, Legibility.of(reading.text, reading.confidence)):
            parts.setdefault(f"cer_{name}", []).append((line, reading))
    errors = {name: character_error((line.text, own.text) for line, own in parts[name]) for name in sorted(parts)}
    expected = sum((1 - reading.confidence) * len(line.text) for line, reading in read)
    return {
        "lines": len(read),
        **errors,
        "cer_expected": ratio(expected, sum(len(line.text) for line, _ in read)),
        "share": {name: ratio(len(parts.get(f"cer_{name}", ())), len(read)) for name in Legibility},
    }


_SCORERS: dict[str, Callable[[Path, str, Methods], Scores]] = {
    "footnotes": partial(_regions, Role.FOOTNOTE),
    "side_notes": partial(_regions, Role.SIDE_NOTE),
    "running_titles": partial(_regions, Role.HEADER),
    "anchors": lambda data, _, methods: proofread_scores(data, methods),
    "furniture": _furniture,
    "page_numbers": _page_numbers,
    "sections": _sections,
    "marginalia": partial(_regions, Role.HANDWRITTEN),
    "segmentation": lambda data, split, methods: segmentation_scores(list(labelled_lines(data, split)), methods),
    "handwriting": _handwriting,
    "print": lambda data, split, _: print_scores(data, split),
}


def evaluate(task: str, data: Path, split: str, methods: Methods) -> Scores:
    return _SCORERS[task](data, split, methods)

"""Scores the finding of one type of region on labelled pages, each seen without the rest of its book."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from detection.evaluation.datasets import LabelledPage, labelled_pages
from detection.evaluation.metrics import PageOutcome, Scores, bootstrap_intervals, region_scores
from detection.footnotes.assembly import assemble
from detection.layout.scan import Scan
from detection.methods import Methods
from detection.recognition.ocr import recognise_area, recognise_page
from detection.records import Box, Line, Role


def lone_page_scores(role: Role, data: Path, split: str, methods: Methods) -> Scores:
    """Scores the pages on which this type is fully labelled, with 95% intervals and the processor time of a page."""
    pages = [page for page in labelled_pages(data, split) if role in page.complete]
    methods.load(_task_of(role))  # so that loading is not timed
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        timed = list(pool.map(partial(_timed_outcome, role, methods), pages))
    outcomes = [outcome for outcome, _ in timed]
    books = [[page for page in outcomes if page.book == name] for name in sorted({page.book for page in outcomes})]
    return region_scores(outcomes) | {
        "intervals": bootstrap_intervals(books, lambda drawn: region_scores([page for book in drawn for page in book])),
        "ms_a_page": round(1000 * sum(seconds for _, seconds in timed) / max(1, len(timed))),
    }


def _task_of(role: Role) -> str:
    return "marginalia" if role == Role.HANDWRITTEN else "footnotes"


def _timed_outcome(role: Role, methods: Methods, page: LabelledPage) -> tuple[PageOutcome, float]:
    """The page is read only if the method asks for its text. The time leaves out that OCR, and decoding."""
    grey, ocr_seconds = page.grey(), 0.0

    def read() -> list[Line]:
        nonlocal ocr_seconds
        ocr_start = time.thread_time()
        lines, _ = recognise_page(grey, [page.language], None, methods)
        ocr_seconds += time.thread_time() - ocr_start
        return lines

    start = time.thread_time()
    scan = Scan(grey, read, partial(recognise_area, grey, [page.language], None, methods=methods))
    outcome = PageOutcome(page.boxes(role), _found_boxes(role, methods, scan), page.book)
    return outcome, time.thread_time() - start - ocr_seconds


def _found_boxes(role: Role, methods: Methods, scan: Scan) -> list[Box]:
    """Footnotes are scored as they are published, cut into single notes; other types, by the method's own areas."""
    found = methods.load(_task_of(role)).find(scan)
    areas = found if role == Role.HANDWRITTEN else found[1]
    boxes = [area.box for area in areas if area.type == role]
    if boxes and role == Role.FOOTNOTE:
        return [note.box for note in assemble(scan, areas)[1] if note.type == role and note.box]
    return boxes

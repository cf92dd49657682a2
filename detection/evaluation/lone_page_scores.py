"""Scores the finding of one type of region on labelled pages, each seen without the rest of its book."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from detection.evaluation.datasets import LabelledPage, labelled_pages
from detection.evaluation.metrics import PageOutcome, Scores, bootstrap_intervals, region_scores
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_book, analyze_page
from detection.records import Role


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
    """Both stages run, as on a book of one page. The time is that of all detectors and our OCR, without decoding."""
    given, start = PageInput(page.grey(), languages=[page.language]), time.thread_time()
    [findings] = analyze_book([analyze_page(given, methods)], methods)
    boxes = [region.box for region in findings.regions if region.type == role and region.box]
    return PageOutcome(page.boxes(role), boxes, page.book), time.thread_time() - start

"""Scores the chosen method of each task on one split of the labelled data."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from detection.footnotes.assembly import assemble
from detection.layout.scan import Scan
from detection.methods import Methods
from detection.ocr.tesseract import recognise
from detection.records import Line, Role, Section
from detection.training.datasets import LabelledPage, labelled_books, labelled_lines, labelled_pages
from detection.training.metrics import PageOutcome, Scores, character_error, intervals, macro_f, region_scores, share
from detection.training.proofread import proofread_scores


def _regions(role: Role, data: Path, split: str, methods: Methods) -> Scores:
    """Time is the processor's, from the decoded image on, without OCR."""
    method = methods.load("marginalia" if role == Role.HANDWRITTEN else "footnotes")
    seconds: list[float] = []

    def outcome(page: LabelledPage) -> PageOutcome:
        def read() -> list[Line]:
            start = time.thread_time()
            lines = recognise(grey, [page.language], None)[0]
            seconds.append(start - time.thread_time())
            return lines

        grey, start = page.grey(), time.thread_time()
        scan = Scan(grey, read)
        areas = method.find(scan) if role == Role.HANDWRITTEN else method.find(scan)[1]
        boxes = [area.box for area in areas if area.type == role]
        if boxes and role == Role.FOOTNOTE:
            boxes = [note.box for note in assemble(scan, areas)[1] if note.type == role]
        seconds.append(time.thread_time() - start)
        return PageOutcome(page.boxes(role), boxes, page.book)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(outcome, (page for page in labelled_pages(data, split) if role in page.complete)))
    milliseconds = round(1000 * sum(seconds) / max(1, len(outcomes)))
    return region_scores(outcomes) | {"intervals": intervals(outcomes), "ms_a_page": milliseconds}


def _furniture(data: Path, split: str, methods: Methods) -> Scores:
    hits = found = true = 0
    for book in labelled_books(data, split):
        if book.furniture is None:
            continue
        for marked, regions in zip(book.furniture, methods.load("furniture").find(book.pages), strict=True):
            lines = {line for region in regions for line in region.lines}
            hits, found, true = hits + len(lines & marked), found + len(lines), true + len(marked)
    return {"lines": true, "precision": share(hits, found), "recall": share(hits, true)}


def _sections(data: Path, split: str, methods: Methods) -> Scores:
    pairs: list[tuple[Section, Section]] = []
    ocr_pairs = []
    for book in labelled_books(data, split):
        found = [section.label for section in methods.load("sections").label(book.pages)]
        own = list(zip(book.sections, found, strict=True))
        pairs += own
        if book.is_ocr:
            ocr_pairs += own
    return {
        "pages": len(pairs),
        "accuracy": share(sum(true == found for true, found in pairs), len(pairs)),
        "macro_f": macro_f(pairs),
        "macro_f_ocr": macro_f(ocr_pairs),
    }


def _handwriting(data: Path, split: str, methods: Methods) -> Scores:
    reader = methods.load("handwriting")
    read = [(line.language, line.text, reader.read(line.image).text) for line in labelled_lines(data, split)]
    scores: Scores = {"lines": len(read), "cer": character_error((true, text) for _, true, text in read)}
    for language in sorted({language for language, _, _ in read}):
        scores[f"cer_{language}"] = character_error((true, text) for own, true, text in read if own == language)
    return scores


_SCORERS: dict[str, Callable[[Path, str, Methods], Scores]] = {
    "footnotes": partial(_regions, Role.FOOTNOTE),
    "side_notes": partial(_regions, Role.SIDE_NOTE),
    "running_titles": partial(_regions, Role.HEADER),
    "anchors": lambda data, _, methods: proofread_scores(data, methods),
    "furniture": _furniture,
    "sections": _sections,
    "marginalia": partial(_regions, Role.HANDWRITTEN),
    "handwriting": _handwriting,
}


def evaluate(task: str, data: Path, split: str, methods: Methods) -> Scores:
    return _SCORERS[task](data, split, methods)

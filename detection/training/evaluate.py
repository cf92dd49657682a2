"""Scores the chosen method of each task on one split of the labelled data."""

from collections.abc import Callable
from pathlib import Path

from detection.layout.scan import Scan
from detection.methods import Area, Methods
from detection.records import Role, Section
from detection.training.datasets import labelled_books, labelled_lines, labelled_pages
from detection.training.metrics import PageOutcome, Scores, character_error, macro_f, region_scores, share


def _regions(data: Path, split: str, role: Role, find: Callable[[Scan], list[Area]]) -> Scores:
    return region_scores(
        [
            PageOutcome(page.boxes(role), [area.box for area in find(Scan(page.grey()))])
            for page in labelled_pages(data, split)
            if role in page.complete
        ]
    )


def _footnotes(data: Path, split: str, methods: Methods) -> Scores:
    return _regions(data, split, Role.FOOTNOTE, lambda scan: methods.load("footnotes").find(scan)[1])


def _marginalia(data: Path, split: str, methods: Methods) -> Scores:
    return _regions(data, split, Role.HANDWRITTEN, methods.load("marginalia").find)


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


_SCORERS = {
    "footnotes": _footnotes,
    "furniture": _furniture,
    "sections": _sections,
    "marginalia": _marginalia,
    "handwriting": _handwriting,
}


def evaluate(task: str, data: Path, split: str, methods: Methods) -> Scores:
    return _SCORERS[task](data, split, methods)

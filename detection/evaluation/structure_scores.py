"""Scores the book stage on books that are labelled as text: furniture, page numbers and sections."""

from pathlib import Path
from typing import NamedTuple

from detection.evaluation.datasets import LabelledBook, labelled_books
from detection.evaluation.metrics import Scores, bootstrap_intervals, confusion, f_scores, ratio, section_scores
from detection.furniture.page_numbers import parse_numeral, printed_numbers
from detection.methods import Methods
from detection.records import Section


class _LineCounts(NamedTuple):
    right: int
    found: int
    true: int


def furniture_scores(data: Path, split: str, methods: Methods) -> Scores:
    """Returns precision and recall over lines, in the books whose furniture is all marked."""
    books = [_furniture_counts(book, methods) for book in labelled_books(data, split) if book.fully_marked]
    return _line_scores(books) | {"intervals": bootstrap_intervals(books, _line_scores)}


def _furniture_counts(book: LabelledBook, methods: Methods) -> _LineCounts:
    pages = methods.load("furniture").find(book.pages)
    found = {(i, line) for i, regions in enumerate(pages) for region in regions for line in region.lines}
    true = {(i, line) for i, lines in enumerate(book.furniture or ()) for line in lines}
    return _LineCounts(len(found & true), len(found), len(true))


def _line_scores(books: list[_LineCounts]) -> Scores:
    right, true = sum(book.right for book in books), sum(book.true for book in books)
    return {"lines": true, "precision": ratio(right, sum(book.found for book in books)), "recall": ratio(right, true)}


def page_number_scores(data: Path, split: str, _methods: Methods) -> Scores:
    """Returns the share of numbered pages that get their number, whether it was read or inferred.

    The truth is a page's first line, since that is where keyed books have the number.
    """
    are_right = [
        true.text.lower() == (found or "").strip("[]").lower()
        for book in labelled_books(data, split)
        if book.fully_marked
        for page, marked, found in zip(book.pages, book.furniture or (), printed_numbers(book.pages), strict=True)
        if 0 in marked and (true := parse_numeral(page.lines[0].text))
    ]
    return {"pages": len(are_right), "right": ratio(sum(are_right), len(are_right))}


def section_label_scores(data: Path, split: str, methods: Methods) -> Scores:
    """Returns page accuracy and macro F, with the F score of each label under `f`."""
    labeller = methods.load("sections")
    books = [
        (book.is_ocr, confusion(zip(book.sections, (page.label for page in labeller.label(book.pages)), strict=True)))
        for book in labelled_books(data, split)
    ]
    by_label = f_scores(sum((counts for _, counts in books), confusion([]))).round(3).tolist()
    return section_scores(books) | {
        "f": dict(zip(Section, by_label, strict=True)),
        "intervals": bootstrap_intervals(books, section_scores),
    }

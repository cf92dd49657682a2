"""Augments the books on which sections and furniture are trained: as they are, with OCR noise, and in fragments."""

from collections.abc import Sequence
from random import Random

from detection.evaluation.datasets import LabelledBook
from detection.records import Line, Page
from detection.synthetic.ageing import TextPage, simulate_ocr_book


def text_pages(book: LabelledBook) -> list[TextPage]:
    marked = book.furniture or [set()] * len(book.pages)
    return [
        TextPage(section, [line.text for line in page.lines], furniture)
        for section, page, furniture in zip(book.sections, book.pages, marked, strict=True)
    ]


def as_pages(pages: Sequence[TextPage]) -> list[Page]:
    return [Page(tuple(map(Line, page.lines))) for page in pages]


def augmented_copy(book: LabelledBook, pages: Sequence[TextPage], rng: Random) -> list[TextPage]:
    return list(pages) if book.is_ocr else simulate_ocr_book(pages, rng, year=book.year, as_printed=book.line_breaks)


def random_fragment(pages: Sequence[TextPage], rng: Random) -> list[TextPage]:
    """Return a few consecutive pages, since users also bring loose leaves whose first is no title page."""
    start = rng.randrange(len(pages)) if rng.random() < 0.75 else rng.randrange(min(12, len(pages)))
    return list(pages[start : start + rng.choice([1, 1, 2, 4, 8, 20])])

"""Augments the books on which sections and furniture are trained: as they are, with OCR noise, and in fragments."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from random import Random

from detection.evaluation.datasets import LabelledBook
from detection.records import Line, Page, Section
from detection.synthetic.ageing import TextPage, add_binding_pages, simulate_ocr_book

_RARE = {Section.NONE, Section.AD_CARD, Section.PUBINFO, Section.DEDICATION, Section.TOC, Section.INDEX}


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


def section_copies(books: Sequence[LabelledBook], copies: int, rng: Random) -> Iterator[list[TextPage]]:
    """Yield each book as it is, and `copies` augmented versions of it, each whole and as a fragment."""
    strays = [
        list(run)
        for book in books
        for section, run in groupby(text_pages(book), lambda page: page.section)
        if section in _RARE and (book.is_ocr or section != Section.NONE)
    ]
    for book in books:
        pages = text_pages(book)
        yield _shorten_runs(pages, 120)
        for _ in range(copies):
            copy = augmented_copy(book, _shorten_runs(pages, rng.choice([6, 20, 40, 70])), rng)
            yield list(add_binding_pages(copy, strays, rng))
            yield random_fragment(copy, rng)


def _shorten_runs(pages: Sequence[TextPage], most: int) -> list[TextPage]:
    """Cut the middle out of each long section. Nine pages in ten are text, and its middle teaches nothing new."""
    runs = ((section, list(run)) for section, run in groupby(pages, lambda page: page.section))
    kept = ((run, most if section == Section.TEXT else max(most, 40)) for section, run in runs)
    return [page for run, n in kept for page in (run if len(run) <= n else run[: n - n // 3] + run[-(n // 3) :])]

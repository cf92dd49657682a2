"""The books on which sections and furniture are trained: as they are, aged, and in fragments."""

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
        TextPage(section, [line.text for line in page.lines], own)
        for section, page, own in zip(book.sections, book.pages, marked, strict=True)
    ]


def as_pages(pages: Sequence[TextPage]) -> list[Page]:
    return [Page(tuple(map(Line, page.lines))) for page in pages]


def aged_copy(book: LabelledBook, pages: Sequence[TextPage], rng: Random) -> list[TextPage]:
    return list(pages) if book.is_ocr else simulate_ocr_book(pages, rng, year=book.year, as_printed=book.line_breaks)


def fragment(pages: Sequence[TextPage], rng: Random) -> list[TextPage]:
    """Users also bring a few leaves, whose first is no title page."""
    start = rng.randrange(len(pages)) if rng.random() < 0.75 else rng.randrange(min(12, len(pages)))
    return list(pages[start : start + rng.choice([1, 1, 2, 4, 8, 20])])


def section_copies(books: Sequence[LabelledBook], copies: int, rng: Random) -> Iterator[list[TextPage]]:
    strays = [
        list(run)
        for book in books
        for section, run in groupby(text_pages(book), lambda page: page.section)
        if section in _RARE and (book.is_ocr or section != Section.NONE)
    ]
    for book in books:
        pages = text_pages(book)
        yield _shortened(pages, 120)
        for _ in range(copies):
            copy = aged_copy(book, _shortened(pages, rng.choice([6, 20, 40, 70])), rng)
            yield list(add_binding_pages(copy, strays, rng))
            yield fragment(copy, rng)


def _shortened(pages: Sequence[TextPage], most: int) -> list[TextPage]:
    """Nine pages in ten are text, and the middle of a long run teaches nothing that its ends do not."""
    runs = ((section, list(run)) for section, run in groupby(pages, lambda page: page.section))
    kept = ((run, most if section == Section.TEXT else max(most, 40)) for section, run in runs)
    return [page for run, n in kept for page in (run if len(run) <= n else run[: n - n // 3] + run[-(n // 3) :])]

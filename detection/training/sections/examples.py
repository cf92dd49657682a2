"""Makes the examples from which sections are learnt: labelled books, as text or scanned, and altered copies of them."""

import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path
from random import Random

import numpy as np
from numpy.typing import NDArray

from detection.evaluation.datasets import LabelledBook
from detection.imaging.images import decode_image
from detection.methods import Methods
from detection.pipeline import PageInput, analyze_page
from detection.records import Page, Section
from detection.rotation import Rotation
from detection.sections.features import BookFeatures, book_features
from detection.sections.keywords import words_of
from detection.sections.viterbi import SECTIONS
from detection.sections.vocabulary import Vocabulary, page_terms
from detection.synthetic.ageing import TextPage, add_binding_pages
from detection.training.book_augmentation import as_pages, augmented_copy, random_fragment, text_pages

LabelledPages = list[tuple[Page, Section]]
Example = tuple[BookFeatures, NDArray[np.int64]]

_RARE = {Section.NONE, Section.AD_CARD, Section.PUBINFO, Section.DEDICATION, Section.TOC, Section.INDEX}
_COPIES = 3
_LONGEST_RUN = 120  # pages of one section that are kept of a book as it is
_RUNS = (6, 20, 40, 70)  # and of a copy
_TERMS = 1280
_FEWEST_WORKS = 8  # that must use a term outside their text, so that it stands for a section and not for a subject


def example(pages: LabelledPages, vocabulary: Vocabulary) -> Example:
    """Return the features of a book and the index of each page's label."""
    return book_features([page for page, _ in pages], vocabulary), np.array([SECTIONS.index(s) for _, s in pages])


def choose_vocabulary(books: Sequence[LabelledBook]) -> Vocabulary:
    """Return the terms that tell most about a page's section, by Pearson's chi-squared. Each work counts alike."""
    counts: dict[Section, Counter[str]] = {section: Counter() for section in Section}
    totals, works, rng = Counter[Section](), Counter[str](), Random(0)
    for book in books:
        outside_text = set()
        for section in sorted(set(book.sections)):
            pages = [page for page, label in zip(book.pages, book.sections, strict=True) if label == section]
            for page in [pages[0], *rng.choices(pages, k=2)]:
                rows = [line.text for line in page.lines]
                terms = {term for term in page_terms(rows, words_of(" ".join(rows))) if not term[-1].isdigit()}
                counts[section].update(terms)
                totals[section] += 1
                outside_text |= terms if section != Section.TEXT else set()
        works.update(outside_text)

    def chi_squared(term: str) -> float:
        share = sum(counter[term] for counter in counts.values()) / totals.total()
        return sum((counts[section][term] - share * n) ** 2 / (share * n) for section, n in totals.items())

    candidates = sorted(term for term, count in works.items() if count >= _FEWEST_WORKS)
    return Vocabulary(sorted(candidates, key=chi_squared, reverse=True)[:_TERMS])


def stray_runs(books: Sequence[LabelledBook]) -> list[list[TextPage]]:
    """Return the runs of pages of the rare sections, which are bound into the copies of other books."""
    return [
        list(run)
        for book in books
        for section, run in groupby(text_pages(book), lambda page: page.section)
        if section in _RARE and (book.is_ocr or section != Section.NONE)
    ]


def text_copies(book: LabelledBook, strays: Sequence[Sequence[TextPage]], rng: Random) -> Iterator[LabelledPages]:
    """Yield a book as it is, and augmented versions of it, each whole and as a fragment."""

    def shortened(most: int) -> list[TextPage]:
        return [pages[index] for index in _kept(book.sections, most)]

    def labelled(copy: Sequence[TextPage]) -> LabelledPages:
        return list(zip(as_pages(copy), (page.section for page in copy), strict=True))

    pages = text_pages(book)
    yield labelled(shortened(_LONGEST_RUN))
    yield labelled(shortened(rng.choice(_RUNS)))
    for _ in range(_COPIES):
        copy = augmented_copy(book, shortened(rng.choice(_RUNS)), rng)
        yield labelled(list(add_binding_pages(copy, strays, rng)))
        yield labelled(random_fragment(copy, rng))


def scan_copies(pages: LabelledPages, rng: Random) -> Iterator[LabelledPages]:
    """Yield a scanned book at several lengths, and once as bare text."""
    sections = [section for _, section in pages]
    for most in (_LONGEST_RUN, *_RUNS):
        yield [pages[index] for index in _kept(sections, most)]
    bare = [(Page(tuple(replace(line, box=None, word_boxes=()) for line in p.lines)), section) for p, section in pages]
    yield [bare[index] for index in _kept(sections, rng.choice(_RUNS))]
    for _ in range(_COPIES):
        start = rng.randrange(len(pages))
        yield pages[start : start + rng.choice([1, 2, 8])]


def scanned_books(folder: Path) -> Iterator[LabelledPages]:
    """Run the page stage on those books in a folder whose sections are listed in english.toml."""
    for name, starts in scanned_labels().items():
        if images := sorted(path for path in (folder / name).glob("*") if path.suffix in (".png", ".jpg")):
            sections = sections_of(starts, len(images))
            yield [(_read(images[index]), sections[index]) for index in _kept(sections, _LONGEST_RUN)]


def scanned_labels() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_name("english.toml").read_text())


def sections_of(starts: str, page_count: int) -> list[Section]:
    """Expand a text such as "1 title, 3 text" to the section of each page."""
    pairs = [(int(start), label) for start, label in map(str.split, starts.split(","))]
    return [
        Section(label)
        for (start, label), (end, _) in pairwise([*pairs, (page_count + 1, "")])
        for _ in range(start, end)
    ]


def _read(image: Path) -> Page:
    page = analyze_page(PageInput(decode_image(image.read_bytes())), Methods())
    return Rotation.upright(page).page(page)


def _kept(sections: Sequence[Section], most: int) -> list[int]:
    """Cut the middle out of each long section. Nine pages in ten are text, and its middle teaches nothing new."""
    runs = ((section, list(run)) for section, run in groupby(range(len(sections)), sections.__getitem__))
    kept = ((run, most if section == Section.TEXT else max(most, 40)) for section, run in runs)
    return [index for run, n in kept for index in (run if len(run) <= n else run[: n - n // 3] + run[-(n // 3) :])]

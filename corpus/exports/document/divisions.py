"""Divides a book into front, body and back, and those into nested divisions, by its sections and its chapters."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from corpus.exports.document.elements import Division, Matter, Position
from corpus.models import Book
from corpus.models.pages import BY_A_PERSON
from detection.records import Section

_HALF_TITLE_SCANS = 4  # a leaf with the title of a part, and a plate
_CHECKED_WEIGHT = 10  # a page that a person has labelled outweighs so many of the machine's


class _Label(NamedTuple):
    page: int
    section: Section
    is_checked: bool


class _Start(NamedTuple):
    line: int
    level: int
    title: str
    chapter: int


def divisions_of(book: Book) -> list[Division]:
    """Returns the book's divisions in order, in two queries. The first starts at the top of the first page."""
    rows = book.pages.values_list("number", "section", "section_method")
    labels = [_Label(number, Section(section), method == BY_A_PERSON) for number, section, method in rows]
    starts = defaultdict[int, list[_Start]](list)
    chapters = book.chapters.values_list("page__number", "line", "level", "title")
    for chapter, (page, line, level, title) in enumerate(chapters, 1):
        starts[page].append(_Start(line, level, title, chapter))
    return list(_divisions(labels, starts))


def _divisions(labels: Sequence[_Label], starts: dict[int, list[_Start]]) -> Iterator[Division]:
    body, last = _with_half_title(_body(labels), labels, starts), None
    levels: list[int] = []  # of the chapters that are open
    for i, (page, section, is_checked) in enumerate(labels):
        matter = Matter.FRONT if i < body.start else Matter.BODY if i in body else Matter.BACK
        # Blanks and plates belong to what surrounds them. So does a page in the body that the machine calls otherwise.
        if matter == Matter.BODY and not (is_checked and section != Section.NONE):
            section = last.section if last and last.matter == matter and section == Section.NONE else Section.TEXT
        elif last and last.matter == matter and section == Section.NONE:
            section = last.section
        here = Division(Position(page), matter, section, is_checked=is_checked)
        if not last or (last.matter, last.section) != (matter, section):
            levels = []
            # Where a chapter starts on the page too, the section starts with it.
            if not (last and starts[page]) and not (starts[page] and starts[page][0].line == 0):
                yield here
        for line, level, title, chapter in starts[page]:
            levels = [*(outer for outer in levels if outer < level), level]
            yield replace(here, start=Position(page, line), depth=len(levels), title=title, chapter=chapter)
        last = here


def _with_half_title(body: range, labels: Sequence[_Label], starts: dict[int, list[_Start]]) -> range:
    """Extends the body to a leaf just before it that has only the title of its first part."""
    for i in reversed(range(max(0, body.start - _HALF_TITLE_SCANS), body.start)):
        if labels[i].section not in (Section.NONE, Section.TITLE):
            break
        if starts[labels[i].page]:
            return range(i, body.stop)
    return body


def _body(labels: Sequence[_Label]) -> range:
    """Returns the run of pages in which text most outnumbers other sections (Kadane's maximum subarray), or all.

    So one page of the index that is mistaken for text does not draw the appendix into the body.
    """
    best, best_sum, start, running = range(len(labels)), 0, 0, 0
    for i, label in enumerate(labels):
        if running <= 0:
            start, running = i, 0
        if label.section == Section.TEXT:
            running += _CHECKED_WEIGHT if label.is_checked else 1
        elif label.section != Section.NONE:
            running -= 1
        if running > best_sum:
            best, best_sum = range(start, i + 1), running
    return best

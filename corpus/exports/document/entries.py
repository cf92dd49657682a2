"""Finds the entries of the contents, and the numbers of the index, in the lines of the page that prints them.

They are found by their boxes, or else by their words, so that they are still found after a correction has moved lines.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from rapidfuzz import fuzz

from corpus.models import Page
from detection.records import Box, ContentsEntry, IndexEntry, IndexReference

_FIGURES = r"(?:\b[Il])?\d(?:\d|[oOIl](?![a-km-np-z]))*"  # with the letters that OCR reads for 0 and 1
_NUMBER = re.compile(rf"(?P<first>{_FIGURES}|\b(?i:[ivxlc]+|ib|ibid)\b)(?:[-–—]+{_FIGURES})?")
_LEAST_LIKENESS = 85  # of 100, between a line and a part of an entry's words
_LEAST_LETTERS = 3


class NumberSpan(NamedTuple):
    """The characters of a line from `start` up to `end`, which send the reader to a scan."""

    start: int
    end: int
    page: int


def entry_of_lines(page: Page, lines: Collection[int]) -> dict[int, ContentsEntry | IndexEntry]:
    """Returns the entry of the contents or index to which each of these lines belongs, for those that belong to one."""
    entries: list[ContentsEntry | IndexEntry] = [*page.contents, *page.index]
    found: dict[int, ContentsEntry | IndexEntry] = {}
    current = 0  # entries are in the order of the lines
    for line in lines if entries else ():
        if box := page.content.line_box(line):
            holding = [(entry.box.area, i) for i, entry in enumerate(entries) if entry.box and _holds(entry.box, box)]
            index = min(holding)[1] if holding else None
        else:
            index = _entry_with_words(page.content.lines[line], entries, current)
        if index is not None:
            found[line], current = entries[index], index
    return found


def _holds(entry: Box, line: Box) -> bool:
    return entry.holds_centre_of(line) or line.holds_centre_of(entry)


def _entry_with_words(text: str, entries: Sequence[ContentsEntry | IndexEntry], current: int) -> int | None:
    letters = _letters(text)
    if len(letters) < _LEAST_LETTERS:
        return None
    scores = [
        (fuzz.partial_ratio(letters, _letters(entry.title)), fuzz.ratio(letters, _letters(entry.title)), -i)
        if isinstance(entry, ContentsEntry)
        else (100 * letters.startswith(_letters(entry.term)), len(entry.term), -i)
        for i, entry in enumerate(entries[current : current + 3], current)
    ]
    likeness, _, negated = max(scores)
    return -negated if likeness >= _LEAST_LIKENESS else None


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text.casefold()))


class _Number(NamedTuple):
    line: int
    start: int
    end: int
    text: str
    box: Box | None


def number_spans(page: Page, lines: Collection[int]) -> dict[int, list[NumberSpan]]:
    """Returns the numbers in these lines of an index that lead to a scan, by line. A range leads to its first page."""
    references = [reference for entry in page.index for reference in entry.references]
    free = list(_numbers(page, lines)) if references else []
    spans = defaultdict[int, list[NumberSpan]](list)
    last = (-1, 0)
    for reference in references:
        if number := _printed_as(reference, free, last):
            free.remove(number)
            last = (number.line, number.start)
            if reference.page:
                spans[number.line].append(NumberSpan(number.start, number.end, reference.page))
    return {line: sorted(found) for line, found in spans.items()}


def _numbers(page: Page, lines: Collection[int]) -> Iterator[_Number]:
    for line in lines:
        text = page.content.lines[line]
        for match in _NUMBER.finditer(text):
            word = len(text[: match.start() + 1].split()) - 1
            yield _Number(line, *match.span(), match["first"].lower(), page.content.word_box(line, word))


def _printed_as(reference: IndexReference, free: Sequence[_Number], last: tuple[int, int]) -> _Number | None:
    """Returns the number that stands for a reference: the likest in its box, or else the next that reads the same."""
    printed = reference.printed_number.lower()
    if place := reference.box:
        there = [number for number in free if number.box and _holds(place, number.box)]
        return max(there, key=lambda number: fuzz.ratio(number.text, printed), default=None)
    return next((number for number in free if (number.line, number.start) > last and number.text == printed), None)

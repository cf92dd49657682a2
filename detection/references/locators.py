"""Reads locators, the page numbers with which an index or a table of contents points into its book."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from detection.furniture.page_numbers import Numeral
from detection.numerals import roman_value

IBIDEM = re.compile(r"ib(?:id(?:em)?)?|ebend(?:a|as)?|ebd", re.I)
_LOOKALIKES = str.maketrans("OocIlirt|!)]ſZzSsGbgB", "000111111111122556698")
_MAX_ROMAN = 150  # preliminaries are never longer, and "di", "mi" and "mix" are words

_FIGURES = r"\d\d[rt]\b|\d[crt]\d\b|[\dOoIli]{0,3}\d[\dOoIli]{0,3}|I[IOo]{1,2}(?=[,;])"
_LOCATOR = re.compile(
    rf"""(?<![\w£$§/])(?<!\d[.,](?=\d{{3}}\b(?<=000)))
    (?: (?P<volume>(?:[Vv]ol\.?\ )?(?:[ivx]{{1,5}}|[IVX]{{1,5}}))[.,]\ (?:p+\.\ ?)?(?=\d) )?
    (?P<locator>
        (?P<first>{_FIGURES}|[ivxlc]{{1,8}}\b|(?i:{IBIDEM.pattern})\b)
        (?:(?:\.?\ ?[-–—]{{1,2}}\s?|\ (?:to|bis|à)\ )(?P<last>{_FIGURES}|[ivxlc]{{1,8}}\b))?
    )
    (?=\ ?(?:n|ff?|[ab]|s?qq?)?\ ?(?:$|[^\w '’%°/])|\ \d|\ (?:and|et|und|u|notes?|seqq?|passim|foll?|[Ss]ee)\b)""",
    re.VERBOSE,
)
_BEFORE_NO_LOCATOR = re.compile(
    r"(?:§|\b(?:no|nos|figs?|plates?|pl|tab|art|chap|ch|vol|sect|psalm|jan|feb|aug|sept|oct|nov|dec|a\.? ?d))\.?\s?$",
    re.I,
)


class Highest(NamedTuple):
    """The highest page numbers that a book can have."""

    arabic: int
    roman: int


class Locator(NamedTuple):
    """A page or a range of pages, at the characters from `start` up to `end` of a text."""

    first: Numeral | None  # None for "ib.", which repeats the locator before it
    last: Numeral | None
    start: int
    end: int
    volume: int | None  # where one is named before it
    volume_start: int


def read_number(text: str, *, is_set_off: bool = False) -> Numeral | None:
    """Return the page number that a word is, even with a figure misread as a letter.

    A word without any figure is an Arabic number only if it `is_set_off`, in the place where one is due.
    """
    value = roman_value(text)
    if value and value <= _MAX_ROMAN and not (is_set_off and text in ("I", "II", "III", "l")):
        return Numeral(text.lower(), value, roman=True)
    figures = text.translate(_LOOKALIKES)
    has_figure = any(map(str.isdigit, text)) or (is_set_off and set(text) <= set("IlOo"))
    if has_figure and figures.isascii() and figures.isdecimal() and int(figures):
        return Numeral(str(int(figures)), int(figures), roman=False)
    return None


def find_locators(text: str, highest: Highest) -> Iterator[Locator]:
    """Yield the locators in the text of an index entry. A number beyond the book's last page is a year or the like."""
    for found in _LOCATOR.finditer(text):
        start, end = found.span("locator")
        before = text[max(0, found.start() - 12) : found.start()]
        if IBIDEM.fullmatch(found["first"]):
            yield Locator(None, None, start, end, None, start)
            continue
        first = read_number(found["first"], is_set_off=found["first"][0] == "I")
        if not first or (_BEFORE_NO_LOCATOR.search(before) and not found["volume"]):
            continue
        if first.value > (highest.roman if first.roman else highest.arabic):
            continue
        if first.roman and len(first.text) == 1 and not before.rstrip().endswith((",", ";")):
            continue
        volume = found["volume"] and roman_value(found["volume"].split()[-1])
        # In "Charles II. 45" the numeral is a king's.
        if volume and found["volume"].isupper() and not before.rstrip().endswith((",", ";", ".")):
            volume = None
        last = _end_of_range(first, found["last"])
        yield Locator(first, last, start, end, volume or None, found.start() if volume else start)


def _end_of_range(first: Numeral, text: str | None) -> Numeral | None:
    """Return the last page of a range, which may be abbreviated, as in "123-7"."""
    if not text or not (last := read_number(text)) or last.roman != first.roman:
        return None
    if not first.roman and len(text) < len(first.text):
        value = int(first.text[: -len(text)] + last.text.zfill(len(text)))
        last = Numeral(str(value), value, roman=False)
    return last if last.value > first.value else None

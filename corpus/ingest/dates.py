"""Reads dates as catalogues write them."""

import re
from dataclasses import dataclass
from datetime import date

from detection.numerals import roman_value

_CENTURY_WORD = (
    r"(?:century|centuries|cent\b|c\.|si[eè]cles?|s\.|jahrhunderts?|jh\b|jhd?t?\b|secolo|siglo|eeuw|w\.|wiek|talet)"
)
_ORDINAL = r"(?:st|nd|rd|th|e|ème|eme|de|ste|º|°|\.)?"
_NUMBER = r"(\d{1,2}|[IVX]{1,5})"
_CENTURIES = (
    re.compile(
        rf"\b{_NUMBER}{_ORDINAL}(?:\s*(?:[-–/]|or|and|et|ou|und)\s*{_NUMBER}{_ORDINAL})?[\s-]*{_CENTURY_WORD}",
        re.I,
    ),
    re.compile(rf"\b(?:sec|saec|secolo|s[eé]culo|siglo|s)\.?\s+{_NUMBER}\b(?:\s*[-–/]\s*{_NUMBER}\b)?", re.I),
)
# Not a part of a longer number, a decimal, a page count or a measurement.
_YEAR = r"(?<!\d)(?<!\d[.,]\d)(1\d{3}|20\d\d)(?!\d|\s*(?:p\b|pages|mm\b|cm\b))"
_SPAN = re.compile(rf"{_YEAR}\??\]?\s*(?:[-–—/]|to|and|bis|et|à|und)\s*\[?(?:ca?\.\s*)?(\d{{4}}|\d\d)(?![\d/-])")
_UNFINISHED = re.compile(r"(?<!\d)(1\d\d?)([-.?_uxX]{1,2})(?![\w.-])")
_CORRECTED = re.compile(r"\b(?:i\.\s?e\.?|recte|vielm\w*\.?|that is),?\s*(1\d{3})\b", re.I)
_BRACKETED = re.compile(r"\[[^\[\]]*?(?<!\d)(1[4-9]\d\d)(?!\d)[^\[\]]*\]")
_ROMAN = re.compile(r"\bM(?:[.,·]?\s?[MDCLXVIJ]){1,16}\b", re.I)
_LIFE = re.compile(r"\(\s*1\d[\d.?]{2}\??\s*[-–]\s*[12]\d[\d.?]{2}\??\s*\)")
_OTHER_ERAS = re.compile(r"\d{3,4}\s*(?:A\.?H\.?|H\.|B\.?C\.?E?|v\. ?Chr)(?!\w)|\bA\.?H\.?\s*\d{3,4}")


@dataclass(frozen=True)
class Dating:
    """`year` is the year stated, or the first of a stated range; a century or decade has none."""

    year: int | None
    earliest: int
    latest: int


def read_date(text: str) -> Dating | None:
    """Return the date in a catalogue's date or imprint, if it has one."""
    text = _OTHER_ERAS.sub(" ", text[:500])
    # "16[42]" and "[17]42" supply part of a year.
    text = re.sub(
        r"(?<!\d)(\d{1,3})\[(\d{1,3})\??\]|\[(\d\d)\](\d\d)",
        lambda m: "".join(filter(None, m.groups())),
        text,
    )
    if corrected := _CORRECTED.search(text):
        return _single(int(corrected[1]))
    # A printer's life dates stand in brackets beside the year of printing.
    without_lives = _LIFE.sub(" ", text)
    dating = _in_figures(without_lives) or _roman(text) or _century(text) or _unfinished(text) or _in_figures(text)
    if dating is None and (early := re.fullmatch(r"\W*(?:ca?\.?\s*)?([1-9]\d\d)\W*", text)):
        return _single(int(early[1]))
    return dating


def _single(year: int) -> Dating:
    return Dating(year, year, year)


def _in_figures(text: str) -> Dating | None:
    if compact := re.fullmatch(r"\s*(1[4-9]\d\d)[01]\d[0-3]\d\s*", text):
        return _single(int(compact[1]))
    years = [found for found in re.finditer(_YEAR, text) if int(found[1]) <= date.today().year]
    if not years:
        return None
    first = years[0]
    year = int(first[1])
    if span := _SPAN.match(text, first.start()):
        end = int(span[2]) if len(span[2]) == 4 else year // 100 * 100 + int(span[2])
        if year < end <= date.today().year:
            whole_centuries = year % 100 <= 1 and end % 100 in (0, 99) and end - year >= 98
            return Dating(None if whole_centuries else year, year, end)
    if year % 10 == 0 and re.match(r"'?s\b|er\b|-talet", text[first.end() :]):
        return Dating(None, year, year + (99 if year % 100 == 0 else 9))
    # The cataloguer's bracketed year outranks a house number or a year of another calendar.
    bracketed = _BRACKETED.search(text)
    return _single(int(bracketed[1]) if bracketed else year)


def _roman(text: str) -> Dating | None:
    # Printers built M and D from C, I and a turned C.
    text = re.sub(r"I\s?[ƆↃɔↄ]", "D", re.sub(r"C\s?I\s?[ƆↃɔↄ]", "M", text, flags=re.I), flags=re.I)
    for found in _ROMAN.finditer(text):
        value = roman_value(re.sub(r"\W", "", found[0]))
        if value and 1400 <= value <= date.today().year and value not in (1500, 2000):
            return _single(value)
    return None


def _century(text: str) -> Dating | None:
    for pattern in _CENTURIES:
        if found := pattern.search(text):
            numbers = [int(n) if n.isdecimal() else roman_value(n) or 0 for n in found.groups() if n]
            if all(1 <= number <= 21 for number in numbers):
                return Dating(None, min(numbers) * 100 - 99, max(numbers) * 100)
    return None


def _unfinished(text: str) -> Dating | None:
    """Read a year whose last figures are unknown, such as "179-" or "17--"."""
    for found in _UNFINISHED.finditer(text):
        if len(found[1]) + len(found[2]) >= 4:
            return Dating(None, int(found[1].ljust(4, "0")), int(found[1].ljust(4, "9")))
    return None

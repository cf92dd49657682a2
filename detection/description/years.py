"""Finds the years in a text, in figures and in roman numerals as old imprints write them and OCR misreads them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from detection.numerals import roman_value

FIRST_YEAR_OF_PRINT = 1450

_AS_FIGURES = str.maketrans("IilJ|!OoS", "111111005")
# Old-style figures are read as letters, and widely set ones come apart: "I892", "i8oi", "183 5".
_FIGURES = re.compile(r"(?<![\w£$])(?:[1IilJ|!] ?[4-9]|2 ?0)(?: ?[\dIilOoS]){2}(?!\w|[,.]\d{3})")
# The groups of a roman date stand apart or between stops: "M.DCC.XXIX.", "M, DCC, LX", "M. D C C. L I."
_ROMAN = re.compile(r"(?<![^\W\d_])[Mm](?:[ .,·:'’-]{0,3}[MDCLXVIJmdclxvij1!|OGY]){2,18}(?![^\W\d_])")
# A printer without M and D built them from C, I and a turned C, which OCR takes for an O or a bracket.
_TURNED_C = "[ƆↃɔↄ]"
_BUILT_THOUSAND = re.compile(rf"\b[Cc] ?[Il] ?(?:{_TURNED_C}|[Oo)](?=[ .,]*[Il] ?[Oo)]))|ↀ")
_BUILT_FIVE_HUNDRED = re.compile(rf"[Il] ?{_TURNED_C}|(?<=M)[ .,]*[Il] ?[Oo)]")
_AS_NUMERALS = str.maketrans("1!|JjOGY", "IIIIICCV")
_MOST_SLIPS = 2


@dataclass(frozen=True)
class YearMention:
    """A year, and the span of the text that gives it."""

    year: int
    start: int
    end: int
    is_roman: bool


def with_plain_numerals(text: str) -> str:
    """Returns the text with CIƆ written as M, and IƆ as D."""
    return _BUILT_FIVE_HUNDRED.sub("D", _BUILT_THOUSAND.sub("M", text))


def years_in(text: str) -> list[YearMention]:
    """Returns every year since the invention of printing that the text may give, in order."""
    mentions = [*_in_figures(text), *_in_roman_numerals(text)]
    possible = (mention for mention in mentions if FIRST_YEAR_OF_PRINT <= mention.year <= date.today().year)
    return sorted(possible, key=lambda mention: mention.start)


def _in_figures(text: str) -> Iterator[YearMention]:
    for found in _FIGURES.finditer(text):
        yield YearMention(int(found[0].replace(" ", "").translate(_AS_FIGURES)), *found.span(), is_roman=False)


def _in_roman_numerals(text: str) -> Iterator[YearMention]:
    for found in _ROMAN.finditer(text):
        letters = re.sub(r"[^\w!|]", "", found[0])
        # "M.D." follows a doctor's name, and "M. D. C." may be initials; real dates this short are rare.
        if len(letters) <= 3 and letters != found[0]:
            continue
        if year := _roman_year(letters):
            yield YearMention(year, *found.span(), is_roman=True)


def _roman_year(letters: str) -> int | None:
    """Returns the value of a numeral from which the stops have been taken, mending a few misread letters."""
    if not re.search("[cdxv]", letters):
        # Among capitals, a small l is an I after the tens, and otherwise a small-capital L.
        letters = re.sub(r"(?<=[XVI])l+|l+(?=I|l|$)", lambda run: "I" * len(run[0]), letters)
    if sum(letter in "1!|OGY" for letter in letters) > _MOST_SLIPS:
        return None
    numeral = letters.translate(_AS_NUMERALS).upper()
    # A closing stop is easily read into the last I, making an L where none can stand.
    numeral = re.sub(r"(?<=[VI])L$", "I", numeral)
    return roman_value(numeral) if numeral.startswith(("MD", "MCCCC", "MCD", "MCM")) else None

"""Reads printed page numbers, and keeps those that count along with their neighbours."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from detection.layout.rows import line_rows
from detection.numerals import roman_value
from detection.records import Page

_REACH = 4
_DRESSED = re.compile(r"\W*(?:(?:p|page|pag|s)\.? )?(\d{1,4}|[ivxlcj]{1,8}|[IVXLC]{1,8})\W*")


class Numeral(NamedTuple):
    text: str
    value: int
    roman: bool


def as_numeral(text: str) -> Numeral | None:
    """The number, if the text is nothing else but for brackets, dashes and stops."""
    if len(text) > 24 or not (found := _DRESSED.fullmatch(text)):
        return None
    if found[1].isdecimal():
        return Numeral(found[1], int(found[1]), roman=False)
    value = roman_value(found[1])
    return Numeral(found[1], value, roman=True) if value else None


def printed_numbers(pages: Sequence[Page]) -> list[str | None]:
    candidates = [_candidates(page) for page in pages]
    offsets = [{(n.roman, n.value - index) for n in numerals} for index, numerals in enumerate(candidates)]

    def votes(index: int, numeral: Numeral) -> int:
        around = offsets[max(0, index - _REACH) : index + _REACH + 1]
        return sum((numeral.roman, numeral.value - index) in page for page in around)

    numbers = []
    for index, numerals in enumerate(candidates):
        best = max(numerals, key=lambda numeral: votes(index, numeral), default=None)
        numbers.append(best.text if best and votes(index, best) >= 2 else None)
    return numbers


def _candidates(page: Page) -> list[Numeral]:
    rows = line_rows(page.lines)
    edges = [page.lines[i].text.split() for row in rows[:2] + rows[-1:] for i in row]
    words = (word for line in edges for word in (line if len(line) <= 3 else (line[0], line[-1])))
    return [numeral for word in words if (numeral := as_numeral(word))]

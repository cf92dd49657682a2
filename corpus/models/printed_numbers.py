"""Reads a page's `printed_number`: "xii", "[7]" if it was inferred, or "86–87" for an image of two leaves."""

import re

from detection.furniture.page_numbers import BETWEEN_LEAVES as BETWEEN_LEAVES
from detection.furniture.page_numbers import Numeral, parse_numeral


def numerals_of(printed_number: str) -> list[Numeral]:
    """Returns the number of each leaf that has one, in the order of counting."""
    numerals = filter(None, map(parse_numeral, printed_number.split(BETWEEN_LEAVES)))
    return sorted(numerals, key=lambda numeral: (not numeral.roman, numeral.value))


def bears_number(printed_number: str, wanted: str) -> bool:
    """Returns whether a page has the number that a reader typed: "86", "p. XII", or both of a spread as "86-87"."""
    typed = re.sub(r"(?<=\w) ?- ?(?=\w)", BETWEEN_LEAVES, wanted.lower().removeprefix("pp."))
    asked, borne = (
        {(numeral.roman, numeral.value) for numeral in numerals_of(text)} for text in (typed, printed_number)
    )
    return bool(asked) and asked <= borne

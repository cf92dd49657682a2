"""Roman numerals, as page numbers and imprints use them."""

import re

_VALUES = {"i": 1, "v": 5, "x": 10, "l": 50, "c": 100, "d": 500, "m": 1000}
# Old printers also wrote IIII and CCCC.
_WELL_FORMED = re.compile(r"m{0,3}(cm|cd|d?c{0,4})(xc|xl|l?x{0,4})(ix|iv|v?i{0,4})")


def roman_value(text: str) -> int | None:
    """Return the value of a Roman numeral in either case, or None if the text is not one. A final j counts as i."""
    letters = re.sub(r"(?<=i)j$", "i", text.lower())
    if not letters or not _WELL_FORMED.fullmatch(letters):
        return None
    values = [_VALUES[letter] for letter in letters]
    return sum(-v if v < after else v for v, after in zip(values, [*values[1:], 0], strict=True))


def roman_numeral(value: int) -> str:
    """Write a positive number as a Roman numeral in lower case."""
    signs = "m cm d cd c xc l xl x ix v iv i".split()  # noqa: SIM905
    letters = ""
    for sign in signs:
        count, value = divmod(value, roman_value(sign) or 1)
        letters += sign * count
    return letters

"""Spelling: the differences that search always ignores, and those that it ignores by default."""

import re
import unicodedata
from itertools import product
from math import prod

# Parts a word into tokens without adding a space, so that folded words stay aligned with the printed ones.
BREAK = "\t"
# Stands between two notes. It folds to a token that no query can hold.
GAP = "\x1e"
_SPELLED_OUT = str.maketrans(
    {"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ı": "i", "ꝛ": "r", "ꜵ": "ao", "ẜ": "s", "ẝ": "s"}
)
# Transcribers of old print write its ligatures and raised e with these private-use characters (MUFI, OCR-D).
_PRIVATE_USE = {
    **{0xF502: "ch", 0xEEC4: "ck", 0xEEC5: "ct", 0xF4F9: "ll", 0xEEDC: "tz"},
    **{0xEADA: "st", 0xEBA2: "si", 0xEBA3: "sl", 0xEBA5: "sp", 0xEBA6: "ss", 0xEBA7: "ssi"},
    **{0xE42C: "a", 0xE644: "o", 0xE72B: "u"},
}
_SILENT = "\xad\u200c\u200d\u2060"
_OLD_LETTERS = re.compile(r"w|vv|uu|s(?=.)|[uvij]")
_EITHER = {"u": "[uv]", "v": "[uv]", "i": "[ij]", "j": "[ij]", "s": "[sf]"}
_DOUBLE_U = "(w|[uv][uv])"


class _Folds(dict[int, str]):
    """A table for `str.translate` that works out each character when it first meets it."""

    def __missing__(self, code: int) -> str:
        self[code] = folded = _fold_character(chr(code))
        return folded


def _fold_character(character: str) -> str:
    category = unicodedata.category(character)
    if character == " ":
        return character
    if category == "Mn" or character in _SILENT:
        return ""  # accents, and the small e above an umlaut
    # A raised figure or letter is a footnote's mark, not the end of its word.
    if (category[0] != "L" and category not in ("Nd", "Nl", "Mc")) or category == "Lm":
        return BREAK
    if "\u3040" <= character <= "\u9fff":
        return BREAK + character + BREAK  # written without spaces: each sign is a token
    parts = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", character).casefold())
    return "".join(c for c in parts if c.isalnum() or unicodedata.category(c) == "Mc").translate(_SPELLED_OUT)


_FOLDS = _Folds({ord(GAP): "_", **_PRIVATE_USE})


def fold(text: str) -> str:
    """Lower-case letters and digits; `.split()` gives the tokens, and `.split(" ")` the words."""
    return text.translate(_FOLDS)


def spelling_pattern(token: str, *, is_prefix: bool = False) -> str:
    """A pattern, valid in Python and both engines, for a token as old print or its OCR may have it.

    An s finds an f but not the reverse, and never at the end of a word, where no long s was printed.
    """
    pattern = _OLD_LETTERS.sub(lambda found: _EITHER.get(found[0], _DOUBLE_U), token + "*" * is_prefix)
    return pattern.removesuffix("*")


def expand_pattern(pattern: str, most: int) -> list[str] | None:
    """Every token that a pattern from `spellings` stands for, unless those are more than `most`."""
    if "." in pattern:
        return None
    pieces = re.findall(rf"{re.escape(_DOUBLE_U)}|\[..\]|.", pattern)
    options = [["w", "uu", "uv", "vu", "vv"] if piece == _DOUBLE_U else list(piece.strip("[]")) for piece in pieces]
    return ["".join(letters) for letters in product(*options)] if prod(map(len, options)) <= most else None

"""Splits text into the words that the whole-book measures compare."""

import re
import unicodedata

_LINE_END_HYPHEN = re.compile(r"(?<=\w)[-‐‑¬⸗\N{SOFT HYPHEN}][^\S\n]*\n\s*")
_APOSTROPHES = "'’‘ʼ"
# Unicode decomposes the typographic ligatures and the long s, but counts æ and œ as letters.
_SPELLINGS = str.maketrans({"æ": "ae", "œ": "oe"} | dict.fromkeys(_APOSTROPHES, ""))
_WORD = re.compile(r"[^\W_]+")


def words(text: str) -> list[str]:
    """Returns the runs of letters and figures in a text, in lower case.

    Accents, apostrophes, long s, ligatures and line-end hyphens are undone, since proofreaders and OCR differ on them.
    """
    decomposed = unicodedata.normalize("NFKD", text).casefold()
    unaccented = "".join(character for character in decomposed if not unicodedata.combining(character))
    return _WORD.findall(_LINE_END_HYPHEN.sub("", unaccented.translate(_SPELLINGS)))

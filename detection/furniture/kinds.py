"""Tells the kinds of furniture apart by their text, and recognises the chapter headings that are none."""

import re
import unicodedata

from rapidfuzz.distance import Levenshtein

from detection.furniture.page_numbers import parse_numeral
from detection.records import Role

_SIGNATURE = re.compile(
    r"""(?:^|(?<=\s))
    (?: (?P<letter>[A-Za-z]) (?:[ ]?(?i:(?P=letter))){0,3} \.? (?:[ ]?(?:\d|[ivj]{1,4}))?  # B, Cc 2, A iij
      | [*†()§:¶]{1,6} (?:[ ]?\d)?  # the signs of front matter
      | (?P<figure>\d{1,2}) [ ]?\*?  # a gathering's figure, starred on its second leaf
      | \d{1,2}[—-]\d
    ) \.?$""",
    re.VERBOSE,
)
_VOLUME = re.compile(r"\b(vol|tom[eo]?|band|bd|theil|teil|th|part)\b\.?|\b[IVX]+\.", re.I)
_CHAPTER = re.compile(
    r"\W*(?:(?:the |das |der |le )?\w+\.? )?"
    r"(?:chap|[ck]apit|[ck]ap\b|caput|book\b|buch\b|liber\b|livre\b|ab[sſf]chnitt|sect|canto\b|act\b|letter\b|sermon\b)",
    re.I,
)


def signature_key(text: str) -> int | None:
    """Return the number of the gathering that this text could sign, or None if it is no signature.

    A letter gives its place in the alphabet, a figure its value, and a sign of the front matter 0.
    """
    found = _SIGNATURE.search(text) if len(text) < 60 else None
    if not found or (found.start() and not (found["figure"] or found["letter"])):
        return None
    if found.start() > 3 and not (_VOLUME.search(text) or len(text) < 40):
        return None
    return int(found["figure"]) if found["figure"] else ord(found["letter"].lower()) - 96 if found["letter"] else 0


def is_chapter_heading(text: str) -> bool:
    return bool(_CHAPTER.match(text))


def folded_letters(text: str) -> str:
    """Return the letters and digits in lower case, without accents, and with s for f, as which OCR reads a long s."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text.lower()))).replace("f", "s")


def prefix_similarity(word: str, line: str) -> float:
    """Return how nearly a line begins with this word or part of a word, from 0 to 1."""
    prefix = folded_letters(word)
    return Levenshtein.normalized_similarity(prefix, folded_letters(line[:40])[: len(prefix)]) if prefix else 0.0


def furniture_role(text: str, *, at_top: bool, number: str | None = None, catch: float = 0) -> Role:
    """Return the role of a line that is known to be furniture.

    `number` is the page's printed number, where it is known, and `catch` is the line's score as a catchword.
    """
    numeral = parse_numeral(text)
    is_number = numeral is not None and (number is None or numeral.text.lower() == number.strip("[]").lower())
    if at_top:
        return Role.PAGE_NUMBER if numeral or (len(text) <= 6 and not re.search(r"[^\W\d]{3}", text)) else Role.HEADER
    words = text.split()
    if catch >= 0.75 and len(words) <= 2 and not (len(words) == 2 and signature_key(words[0]) is not None):
        return Role.CATCHWORD
    if is_number and numeral and not (numeral.roman and len(numeral.text) == 1):
        return Role.PAGE_NUMBER
    if signature_key(text) is not None or (len(words) > 1 and signature_key(" ".join(words[:-1])) is not None):
        return Role.SIGNATURE
    return Role.CATCHWORD if len(words) == 1 and folded_letters(text).isalpha() else Role.FOOTER

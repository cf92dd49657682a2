"""Recognises reference marks as they appear in text: *, †, (a), 1), ¹."""

import re
import unicodedata

SIGNS, RAISED = "*†‡§¶‖", "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍʰⁱᵏˡᵐⁿᵒᵖʳˢᵗᵘˣʸᶻ"
_KEY = rf"(?:[{SIGNS}]{{1,3}}|\d{{1,3}}|[a-z])"
_BRACKETED = rf"\( ?{_KEY} ?\)|\[ ?(?:{_KEY}|[A-Z]) ?\]"
# § and ¶ also number sections, and are marks only where no figure follows.
_OPENING = re.compile(
    rf"{_BRACKETED}|{_KEY} ?\)|[{RAISED}]{{1,3}}\)?|[*†‡‖]{{1,3}}(?![*†‡‖])|[§¶]{{1,2}}(?!\.? ?[\d§])|\d{{1,2}}\.(?= )"
)
_IN_TEXT = re.compile(rf"{_BRACKETED}|[{RAISED}]{{1,3}}|[*†‡‖]+\)?|[§¶]+(?!\.? ?[\d§])|(?<![\w(]){_KEY}\)")


def plain_mark(mark: str) -> str:
    """Return a mark with its raised figures and letters as plain ones."""
    return unicodedata.normalize("NFKC", mark)


def opening_mark(line: str) -> str | None:
    """Return the mark with which a line begins, if words follow it."""
    found = _OPENING.match(line)
    return found[0].replace(" ", "") if found and re.search(r"[^\W\d_]", line[found.end() :]) else None


def marks_in(line: str) -> list[tuple[str, int]]:
    """Return each mark in a line of body text, with the number of characters before it."""
    # The bracket of "(vol. 2)" closes an aside, and a row of stars is an omission.
    return [
        (found[0].replace(" ", ""), found.start())
        for found in _IN_TEXT.finditer(line)
        if not (
            found[0][-1] == ")"
            and found[0][0] != "("
            and line.count("(", 0, found.start()) > line.count(")", 0, found.start())
        )
        and "* *" not in line[max(0, found.start() - 2) : found.end() + 2]
    ]


def normalise_mark(mark: str) -> str:
    """Return what a note's mark and its twin in the text have in common: ¹, 1), (1) and 1. are all 1."""
    return plain_mark(mark).strip("()[]. ")


def is_next_mark(before: str | None, mark: str) -> bool:
    """Tell whether `mark` comes directly after `before` in a series of figures or letters."""
    a, b = normalise_mark(before or ""), normalise_mark(mark)
    if a.isdecimal() and b.isdecimal():
        return int(b) == int(a) + 1
    return len(a) == len(b) == 1 and a.isalpha() and ord(b) - ord(a) in (1, 2)  # old alphabets skip j, v and w

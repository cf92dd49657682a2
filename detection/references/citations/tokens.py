"""Splits a note into words, each with the punctuation around it."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

CACHED_WORDS = 1 << 16  # more than the notes of a long book have, so that each word is worked on once

_RAISED = "ª²³¹º\u02b0-\u02ff\u1d2c-\u1dbf\u2070-\u209f"  # reference marks, which Unicode counts as letters or figures
_LETTER = rf"[^\W_{_RAISED}]"
_BEFORE_FIGURES = r"[A-Z][a-zſ]{2,}(?=\d+\b)"  # OCR may lose the stop of "Mat.5"
_ELISION = rf"[OoDdLlM]['’‘](?={_LETTER}{{2}})"  # as in "O'Connor" and "l'Église"
_WITHIN_A_WORD = r"[\u0300-\u036f•]|-(?=[^\W\d]{3})"  # an accent, an illegible letter, or a compound's hyphen
_WORD = rf"{_BEFORE_FIGURES}|(?:{_ELISION})?{_LETTER}(?:{_LETTER}|{_WITHIN_A_WORD})*|&c\b|[&§]"
_AFTER = r"(?:\.?['’][sſS]\b)?[.,;:!?)\]'’”\"»]*"
_BEFORE = rf"(?:[^\w&§]|[_{_RAISED}])*+"
_TOKEN = re.compile(rf"{_BEFORE}(?:{_WORD}){_AFTER}")
_PARTS = re.compile(rf"({_BEFORE})({_WORD})(.*)", re.DOTALL)
_LAST_WORD = re.compile(rf"(?s:.*)(?:{_LETTER}|[&§])")
_BROKEN_WORD = re.compile(r"(?<=[^\W\d])[-‐‑¬⸗\N{SOFT HYPHEN}] *\n\s*(?=([^\W\d]{1,2}))")
_UNBRACKETED = re.compile(r"[\w .,]*")
_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "’": "'", "‘": "'"})


class Token(NamedTuple):
    """A word or a number. The three parts of all a note's tokens, put together, give its text again."""

    before: str  # white space, reference marks, and opening or free-standing punctuation
    word: str
    after: str  # a possessive ending, and the punctuation that touches the word
    key: str  # the word, folded


def join_lines(text: str) -> str:
    """Return a text as one line, with the words that line ends broke put together again."""
    # "Anglo-|Saxon" keeps its hyphen, but neither "Hiſ-|tory" nor "HIS-|TORY" does.
    return " ".join(_BROKEN_WORD.sub(lambda match: "-" * match[1].istitle(), text).split())


def tokenize(line: str) -> list[Token]:
    """Return the tokens of a line. Only free-standing punctuation at its end is left out."""
    if not (last := _LAST_WORD.match(line)):
        return []
    # Searching a long wordless tail from each of its characters would take quadratic time.
    return [_token(text) for text in _TOKEN.findall(line, 0, last.end() + len("’s.”),]"))]


@lru_cache(CACHED_WORDS)
def _token(text: str) -> Token:
    before, word, after = _PARTS.findall(text)[0]
    return Token(before, word, after, fold(word))


def fold(text: str) -> str:
    """Return a text in lower case, without accents, long s or ligatures."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold().translate(_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def printed(tokens: Sequence[Token]) -> str:
    """Return the text from the first word to the last, with any full stop, and whatever balances its brackets."""
    if not tokens:
        return ""
    before, after = tokens[0].before, tokens[-1].after
    whole = "".join(token.before + token.word + token.after for token in tokens)
    words = whole[len(before) : len(whole) - len(after)]
    start, end = len(before), int(after.startswith("."))
    for opening, closing in ("()", "[]", "“”", '""', "‘’") if not _UNBRACKETED.fullmatch(words) else ():
        surplus = words.count(opening) - words.count(closing) if opening != closing else words.count(opening) % 2
        if surplus > 0 and closing in after:
            end = max(end, after.index(closing) + 1)
        elif surplus and opening in before:
            start = min(start, before.rindex(opening))
    return before[start:] + words + after[:end]


def gap(tokens: Sequence[Token], index: int) -> str:
    """Return the punctuation between the token at `index` and the one before it, without white space."""
    return ((tokens[index - 1].after if index else "") + tokens[index].before).replace(" ", "")

"""Tells, from the text alone, whether what was supplied for a page can be the page's text."""

import math
import re
import unicodedata
from collections.abc import Sequence

from detection.records import Line

# What libraries, publishers and scanners' programs print on every page that they hand out.
_STAMP = re.compile(
    r"\b(downloaded (from|by|on|at)|digiti[sz]ed (by|for|with)|scanned (by|with|using)|generated (on|at|by|for)"
    r"|original from|all use subject to|reproduced with permission|licensed to|provided by .{0,60}(library|archive)"
    r"|brought to you by|download date|camscanner|heruntergeladen|digitalisiert|bereitgestellt von"
    r"|téléchargé|numérisé|scaricato da|digitalizza\w+ da|descargado de|digitalizado por|gedownload)"
    r"|https?://|\bwww\.\w",
    re.I,
)
_STAMP_WORDS, _STAMP_LINES = 60, 6  # JSTOR's and HathiTrust's have some 30 words in three lines
_FEWEST_STAMP_WORDS = 4  # fewer words at the edge of a page are its running head or number
_EDGE = 0.07  # of the page's width or height: print keeps further in

_UNMAPPED = re.compile(r"\(cid:\d+\)|[\ufffd\ue000-\uf8ff\U000f0000-\U0010ffff]")
_MOST_UNMAPPED = 0.3  # transcribers of old print put up to a tenth of its letters in the private use area
_MOST_ACCENTED = 0.6  # Vietnamese has under 0.4; Cyrillic or Greek in a Western code page has nothing else
_MOST_SYMBOLS = 0.3
_SYMBOLS = frozenset("#$%&@\\^`{|}~<>¤¦¨©¬®¯±´µ¸¢¥")
_FEWEST_SIGNS, _FEWEST_LETTERS, _FEWEST_DISTINCT_WORDS = 20, 80, 12
# Rounded shares of the letters, in thousandths, over the languages of western Europe.
_LETTER_SHARES = dict(
    zip(
        "abcdefghijklmnopqrstuvwxyz",
        (85, 15, 35, 42, 130, 16, 18, 28, 80, 5, 12, 48, 30, 72, 66, 24, 5, 65, 68, 70, 42, 14, 10, 3, 10, 7),
        strict=True,
    )
)
_SURPRISAL = {letter: -math.log(share / 1000) for letter, share in _LETTER_SHARES.items()}
# Prose takes about 2.9 nats a letter, Polish 3.2, and an alphabet whose letters were exchanged about 3.7.
_MOST_SURPRISAL = 3.3
_FEWEST_VOWELS = 0.31


def is_stamp(lines: Sequence[Line], width: int, height: int) -> bool:
    """Whether the lines, on an image of this size, are only a notice of who scanned or downloaded the page."""
    text = " ".join(line.text for line in lines)
    words = len(text.split())
    if words > _STAMP_WORDS or len(lines) > _STAMP_LINES:
        return False
    at_edges = all(_is_at_edge(line, width, height) for line in lines)
    return bool(_STAMP.search(text)) or (at_edges and words >= _FEWEST_STAMP_WORDS)


def _is_at_edge(line: Line, width: int, height: int) -> bool:
    if not (box := line.box):
        return False
    # A line at the very top is as likely a running head, so that edge does not count.
    return box.y > (1 - _EDGE) * height or box.right < _EDGE * width or box.x > (1 - _EDGE) * width


def is_garbled(lines: Sequence[Line]) -> bool:
    """Whether the text looks like the work of a broken character map. Poor OCR and tables of figures do not."""
    text = _UNMAPPED.sub("\ufffd", " ".join(line.text for line in lines))
    signs = "".join(text.split())
    if len(signs) < _FEWEST_SIGNS:
        return False
    latin = [c for c in signs if c.isalpha() and c < "\u0250"]
    return (
        signs.count("\ufffd") > _MOST_UNMAPPED * len(signs)
        or sum(c in _SYMBOLS for c in signs) > _MOST_SYMBOLS * len(signs)
        or sum(not c.isascii() for c in latin) > _MOST_ACCENTED * max(len(latin), len(signs) / 2)
        or (len(latin) > len(signs) / 3 and _has_exchanged_letters(text))
    )


def _has_exchanged_letters(text: str) -> bool:
    """Score the Latin letters under a unigram model, since a wrong map is a substitution cipher."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", errors="ignore").decode().lower()
    # Indexes repeat a few abbreviations and roman numerals, which say nothing of the alphabet.
    words = {word for word in re.findall("[a-z]{3,}", plain) if word.strip("ivxlcj")}
    letters = "".join(words)
    if len(letters) < _FEWEST_LETTERS or len(words) < _FEWEST_DISTINCT_WORDS:
        return False
    surprisal = sum(map(_SURPRISAL.__getitem__, letters)) / len(letters)
    return surprisal > _MOST_SURPRISAL and sum(map(letters.count, "aeiouy")) < _FEWEST_VOWELS * len(letters)

"""Parses the rows of an index into its main entries.

A row that begins a main entry is flush with its column, follows a finished entry, and continues the alphabet. Any of
these may fail, and plain text has no indents at all, so the Viterbi algorithm weighs them over the whole index, with
the current letter as its state.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from math import inf
from operator import itemgetter

import numpy as np

from detection.references.locators import Highest, Locator, find_locators
from detection.references.rows import Row, join_rows
from detection.references.titles import tidy_case

_ALPHABET = "abcdefghiklmnopqrstuwxyz"  # old indexes file J with I, and V with U
_LEAST_STEP = 0.2  # ems between two depths of indent, of which the smallest is about one
_MISFIT = 1.5  # what a flush row that cannot begin an entry counts against a margin, where one that can counts 1
# The log odds that each sign adds to a row's being the first of a main entry.
_IS_FLUSH, _IS_INDENTED = 3.0, -4.0
_AFTER_FINISHED, _AFTER_UNFINISHED = 1.0, -2.0
_LOWER_CASE = -2.5
_OUT_OF_ALPHABET = -3.0
_SKIPPED_LETTER = -0.3
# A book may have one index of names and another of things, but sub-entries may also be in alphabetical order.
_NEW_ALPHABET_UNDER_HEADING, _NEW_ALPHABET = -12.0, -60.0
_MOST_STRAYS_IN_A_ROW = 2  # more entries out of the alphabet are sub-entries that fill a column
_UNSORTED = 0.35  # the share of strays beyond which an index is in some other order, such as the Bible's

_INITIAL = re.compile(r"[\"“”'‘’«»*†\[(¹ ]{0,3}([^\W\d_])")
_FINISHED = re.compile(r"(?:[\d.)\]]|\b(?:[Ss]ee|[Vv]ide) .*[^-,;])$")
_TERM_END = re.compile(r"[:;—§]|--|[,.(] ?\(?(?:[Ss]ee|ſee|[Vv]ide|[Ss]iehe|[Vv]oy(?:ez)?|[Vv]oir|[Vv]edi)\b")
_TERM_TAIL = re.compile(r"[ ,.]+(?:pp?|pag(?:es?)?|Seite)\.? ?$| ?\(?\b[Cc]ont(?:inued|d)?\.?\)? ?$")
_LETTER_HEADING = re.compile(r"\W*[^\W\d_]{1,2}\W*")


@dataclass(frozen=True)
class Entry:
    """A main entry with its sub-entries. Each locator comes with its row, and is placed in that row's text."""

    term: str
    rows: Sequence[Row]
    locators: Sequence[tuple[Row, Locator]]


def parse_index(rows: Sequence[Row], highest: Highest) -> list[Entry]:
    """Return the main entries in the rows of adjacent leaves."""
    headed = {id(row) for before, row in pairwise(rows) if _is_heading(before)}
    rows = [row for row in rows if not _is_heading(row)]
    starts = _without_runs_of_strays(_entry_starts(rows, [id(row) in headed for row in rows]))
    return [_entry(rows[start:end], highest) for start, end in pairwise([*starts, len(rows)])]


def _is_heading(row: Row) -> bool:
    if any(map(str.isdigit, row.text)):
        return False
    is_letter = _LETTER_HEADING.fullmatch(row.text) and row.text.isupper()
    return bool(is_letter) or (
        row.text.isupper() and (row.is_heading or row.is_centred or row.text.startswith("INDEX"))
    )


def _entry_starts(rows: Sequence[Row], follows_heading: Sequence[bool]) -> list[tuple[int, bool]]:
    """Return the index of each row that begins a main entry, and whether that is out of alphabetical order."""
    letters = np.arange(len(_ALPHABET))
    totals = np.zeros(len(letters))
    steps: list[tuple[int, int, int, bool, bool]] = []
    for index, (initial, odds) in enumerate(_evidence(rows)):
        if not initial or odds <= 0:
            continue
        letter = _letter(initial)
        if letter < 0:  # of another script, whose order we do not know
            steps.append((index, -1, -1, False, True))
            continue
        restart = _NEW_ALPHABET_UNDER_HEADING if follows_heading[index] else _NEW_ALPHABET
        arriving = totals + odds + np.where(letters > letter, restart, _SKIPPED_LETTER * (letter - letters))
        stray = max(0.0, odds + _OUT_OF_ALPHABET)
        totals += stray
        moves = arriving.max() >= totals[letter]
        totals[letter] = max(totals[letter], arriving.max())
        steps.append((index, letter, int(arriving.argmax()), bool(moves), stray > 0))
    state, starts = int(totals.argmax()), []
    for index, letter, source, moves, is_stray in reversed(steps):
        if state == letter and moves:
            starts.append((index, False))
            state = source
        elif is_stray:
            starts.append((index, True))
    return starts[::-1]


def _without_runs_of_strays(starts: Sequence[tuple[int, bool]]) -> list[int]:
    is_sorted = sum(is_stray for _, is_stray in starts) < _UNSORTED * len(starts)
    runs = ((is_stray, [index for index, _ in run]) for is_stray, run in groupby(starts, itemgetter(1)))
    return [
        i for is_stray, run in runs if not (is_sorted and is_stray and len(run) > _MOST_STRAYS_IN_A_ROW) for i in run
    ]


def _evidence(rows: Sequence[Row]) -> Iterator[tuple[str, float]]:
    """Yield the first letter of each row, or "", with the log odds of its beginning an entry, the alphabet aside."""
    initials = [found[1] if (found := _INITIAL.match(row.text)) else "" for row in rows]
    follows_end = [True, *(bool(_FINISHED.search(row.text)) for row in rows)]
    for _, group in groupby(range(len(rows)), lambda i: (rows[i].leaf, rows[i].column)):
        column = list(group)
        letters = [_letter(initials[i]) if initials[i] and follows_end[i] else None for i in column]
        deepest = _deepest_flush([rows[i].indent or 0.0 for i in column], letters)
        for i in column:
            indent = rows[i].indent
            place = 0.0 if indent is None else _IS_FLUSH if indent <= deepest else _IS_INDENTED
            sequence = _AFTER_FINISHED if follows_end[i] else _AFTER_UNFINISHED
            yield initials[i], place + sequence + _LOWER_CASE * initials[i].islower()


def _deepest_flush(indents: Sequence[float], letters: Sequence[int | None]) -> float:
    """Return the indent up to which the rows of a column look most like main entries in alphabetical order.

    The leftmost row is no guide: it may begin with a blot, and a column may hold nothing but sub-entries. `letters`
    has None for each row that cannot begin an entry.
    """
    limits = [indent for indent, deeper in pairwise([*sorted(indents), inf]) if deeper - indent > _LEAST_STEP]

    def score(limit: float) -> float:
        flush = [letter for indent, letter in zip(indents, letters, strict=True) if indent <= limit]
        tails: list[int] = []  # of the longest subsequence that never falls, by patience sorting
        for letter in (letter for letter in flush if letter is not None):
            at = bisect_right(tails, letter)
            tails[at : at + 1] = [letter]
        return len(tails) - _MISFIT * (len(flush) - len(tails))

    best = max(limits, key=score)
    # Some rows of the first depth begin entries whenever the column has another depth, even if OCR hides their ends.
    return best if score(best) > 0 or len(limits) > 1 else -inf


def _letter(initial: str) -> int:
    plain = unicodedata.normalize("NFKD", initial.lower())[0]
    return _ALPHABET.find({"j": "i", "v": "u", "æ": "a", "œ": "o"}.get(plain, plain))


def _entry(rows: Sequence[Row], highest: Highest) -> Entry:
    locators = list(_locators(rows, highest))
    texts = [row.text for row in rows]
    if locators:
        row, locator = locators[0]
        texts[rows.index(row) :] = [row.text[: locator.volume_start]]
    term = _TERM_END.split(join_rows(texts))[0]
    term = _TERM_TAIL.sub("", term).strip(" .,*¹(§")
    return Entry(tidy_case(term), rows, locators)


def _locators(rows: Sequence[Row], highest: Highest) -> Iterator[tuple[Row, Locator]]:
    """Yield the locators of an entry. They are read from its whole text, since a range may run over a row's end."""
    text = "\n".join(row.text for row in rows)
    index = offset = 0
    for locator in find_locators(text, highest):
        while locator.start > offset + len(rows[index].text):
            offset, index = offset + len(rows[index].text) + 1, index + 1
        start, end = locator.start - offset, min(locator.end - offset, len(rows[index].text))
        yield rows[index], locator._replace(start=start, end=end, volume_start=max(0, locator.volume_start - offset))

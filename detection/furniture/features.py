"""The evidence on each row at the top or foot of a page: how it recurs, counts, foretells and looks."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from detection.furniture.association import WINDOW, Candidate, candidates, neighbours, similarity
from detection.furniture.kinds import catches, is_chapter_heading, letters, signature_key
from detection.furniture.page_numbers import parse_numeral
from detection.records import Page

SLOTS = (0, 1, 2, -3, -2, -1)
_GATHERING = 16  # pages, at the most
_FEATURES, _MISSING = 26, -1.0


@dataclass(frozen=True)
class Evidence:
    rows: list[dict[int, Candidate]]
    features: NDArray[np.float32]  # by page, slot and feature


def gather(pages: Sequence[Page], numbers: Sequence[str | None]) -> Evidence:
    rows = [candidates(page, (*SLOTS, 3, -4)) for page in pages]
    signatures = [_signature(own) for own in rows]
    lengths = [median(len(line.text) for line in page.lines) for page in pages if len(page.lines) > 5]
    usual = min(90.0, median(lengths)) if lengths else 50.0

    def describe(index: int, slot: int) -> list[float]:
        row, following = rows[index][slot], pages[index + 1 : index + 2]
        inner = rows[index].get(slot + 1 if slot >= 0 else slot - 1)
        return [
            *_looks(row.text, usual),
            *_counts(row.text, numbers[index]),
            *_recurs(rows, index, slot),
            *(
                _foretells(row.text, following[0])
                if slot < 0 and following
                else _continues(row.text, rows, index, slot)
            ),
            _signs(
                row.text,
                signatures[max(0, index - _GATHERING) : index] + signatures[index + 1 : index + 1 + _GATHERING],
            )
            if slot < 0
            else 0,
            inner is not None and inner.text[:1].islower(),
            len(inner.text) / usual if inner else 0,
            min(len(pages[index].lines), 12),
        ]

    own = np.full((len(pages), len(SLOTS), _FEATURES), _MISSING, np.float32)
    for index in range(len(pages)):
        for place, slot in enumerate(SLOTS):
            if slot in rows[index]:
                own[index, place] = describe(index, slot)
    return Evidence(rows, _in_context(own))


def _in_context(own: NDArray[np.float32]) -> NDArray[np.float32]:
    """Adds the rows beside each on its page, and the same row on the pages around it.

    A head that changes on every page recurs nowhere, but stands where its neighbours have heads too.
    """
    blank = np.full_like(own[:, :1], _MISSING)
    outer = np.concatenate([blank, own[:, :2], own[:, 4:], blank], axis=1)
    inner = np.concatenate([own[:, 1:3], blank, blank, own[:, 3:5]], axis=1)
    present = (own[:, :, :1] >= 0).astype(np.float32)

    def mean_at(steps: Sequence[int]) -> NDArray[np.float32]:
        padded = [np.pad(values, ((WINDOW, WINDOW), (0, 0), (0, 0))) for values in (own * present, present)]
        total, count = (sum(values[WINDOW + step :][: len(own)] for step in steps) for values in padded)
        return np.where(count, total / np.maximum(count, 1), _MISSING).astype(np.float32)

    slots = np.broadcast_to(np.array(SLOTS, np.float32)[None, :, None], present.shape)
    window = [step for step in range(-WINDOW, WINDOW + 1) if step]
    return np.concatenate([slots, own, outer, inner, mean_at(window), mean_at([-4, -2, 2, 4])], axis=2)


def _looks(text: str, usual: float) -> list[float]:
    start = text[:80]
    alphabetic = max(1, sum(map(str.isalpha, start)))
    return [
        min(len(text) / usual, 3),
        min(text.count(" ") + 1, 15),
        alphabetic / len(start) if start else 0,
        sum(map(str.isupper, start)) / alphabetic,
        text[:1].islower(),
        text[:1].isdigit(),
        text[-1:].isdigit(),
        text.endswith("."),
        text.endswith((",", ";", ":", "/", "!", "?")),
        text.endswith(("-", "¬", "⸗")),
        is_chapter_heading(text),
    ]


def _counts(text: str, number: str | None) -> list[float]:
    numeral, words = parse_numeral(text), text.split() or [""]
    nearness = (
        max(Levenshtein.normalized_similarity(w.strip("()[].,"), number.strip("[]")) for w in (words[0], words[-1]))
        if number
        else _MISSING
    )
    return [
        numeral is not None,
        bool(numeral and numeral.text == number) or nearness,
        bool(number and number[0] == "["),
    ]


def _recurs(rows: list[dict[int, Candidate]], index: int, slot: int) -> list[float]:
    row, others = rows[index][slot], neighbours(rows, index)
    if not others:
        return [_MISSING] * 6
    same = [similarity(row, other[slot]) for other in others if slot in other] or [0.0]
    # A speck above the head, or a number on a line of its own, moves it to another slot.
    beside = [s for s in (slot - 1, slot + 1) if s in SLOTS and (s >= 0) == (slot >= 0)]
    moved = [similarity(row, other[s]) for other in others for s in beside if s in other] if len(row.text) < 90 else []
    close = [
        other[slot]
        for i in (index - 2, index - 1, index + 1, index + 2)
        if 0 <= i < len(rows) and slot in (other := rows[i])
    ]
    return [
        sum(same) / len(others),
        max(same),
        sum(value > 0.75 for value in same + moved) / len(others),
        max(moved, default=0),
        max((similarity(row, other) for other in close), default=0),
        any(other.text == row.text for other in close),
    ]


def foretelling(text: str, following: Page) -> float:
    """A catchword repeats the first word of the next page's text, which stands below that page's own furniture."""
    if len(text) > 60:
        return 0.0
    heads = [line.text for line in following.lines[:4]]
    words = text.split()[-2:]
    return max((catches(" ".join(words[i:]), head) for i in range(len(words)) for head in heads), default=0.0)


def _foretells(text: str, following: Page) -> list[float]:
    word = letters(text.rpartition(" ")[2]) if len(text) < 25 else ""
    # A note that runs on has a catchword of its own.
    return [
        foretelling(text, following),
        len(word) > 1 and any(letters(line.text[:25]).startswith(word) for line in following.lines[4:]),
    ]


def _continues(text: str, rows: list[dict[int, Candidate]], index: int, slot: int) -> list[float]:
    """For a row at the top: whether the page before foretold it, and whether that page broke off mid-sentence."""
    last = rows[index - 1].get(-1) if index and slot >= 0 else None
    if last is None or not last.text:
        return [_MISSING] * 2
    return [catches(last.text.split()[-1], text) if len(last.text) < 25 else 0, last.text[-1] not in '.!?”“"']


def _signature(rows: dict[int, Candidate]) -> int | None:
    keys = (signature_key(rows[slot].text) for slot in (-1, -2) if slot in rows)
    return next((key for key in keys if key is not None), None)


def _signs(text: str, others: list[int | None]) -> float:
    """Signatures follow their alphabet: the pages nearby have the same letter, or the one before or after."""
    key = signature_key(text)
    if key is None and (key := signature_key(text.rpartition(" ")[0])) is None:
        return _MISSING
    return min(4, sum(other is not None and abs(other - key) <= 1 for other in others))

"""Features of the rows at the top and foot of each page, from which boosted trees tell furniture from text."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from detection.furniture.association import WINDOW, EdgeRow, edge_rows, neighbours, similarity
from detection.furniture.kinds import folded_letters, is_chapter_heading, prefix_similarity, signature_key
from detection.furniture.page_numbers import parse_numeral
from detection.records import Page

SLOTS = (0, 1, 2, -3, -2, -1)  # the first three rows and the last three
_MAX_GATHERING_PAGES = 16  # an octavo's; the next signature is no further away
_ROW_FEATURES, _MISSING = 26, -1.0


@dataclass(frozen=True)
class FurnitureFeatures:
    """The edge rows of each page by slot, and their features, of shape (pages, len(SLOTS), features)."""

    rows: list[dict[int, EdgeRow]]
    features: NDArray[np.float32]  # by page, slot and feature


def furniture_features(pages: Sequence[Page], numbers: Sequence[str | None]) -> FurnitureFeatures:
    """Describe the edge rows of a book, given the printed number of each page. An empty slot has only -1."""
    rows = [edge_rows(page, (*SLOTS, 3, -4)) for page in pages]
    signatures = [_page_signature(features) for features in rows]
    lengths = [median(len(line.text) for line in page.lines) for page in pages if len(page.lines) > 5]
    usual_length = min(90.0, median(lengths)) if lengths else 50.0

    def describe(index: int, slot: int) -> list[float]:
        row, following = rows[index][slot], pages[index + 1 : index + 2]
        inner = rows[index].get(slot + 1 if slot >= 0 else slot - 1)
        return [
            *_shape_features(row.text, usual_length),
            *_number_features(row.text, numbers[index]),
            *_recurrence_features(rows, index, slot),
            *(
                _catchword_features(row.text, following[0])
                if slot < 0 and following
                else _continuation_features(row.text, rows, index, slot)
            ),
            _signature_support(
                row.text,
                signatures[max(0, index - _MAX_GATHERING_PAGES) : index]
                + signatures[index + 1 : index + 1 + _MAX_GATHERING_PAGES],
            )
            if slot < 0
            else 0,
            inner is not None and inner.text[:1].islower(),
            len(inner.text) / usual_length if inner else 0,
            min(len(pages[index].lines), 12),
        ]

    page_rows = np.full((len(pages), len(SLOTS), _ROW_FEATURES), _MISSING, np.float32)
    for index in range(len(pages)):
        for place, slot in enumerate(SLOTS):
            if slot in rows[index]:
                page_rows[index, place] = describe(index, slot)
    return FurnitureFeatures(rows, _add_context(page_rows))


def _add_context(features: NDArray[np.float32]) -> NDArray[np.float32]:
    """Extend features of shape (pages, slots, n) by those of the adjacent rows, and by means over nearby pages.

    A running head that changes on every page recurs nowhere, but stands where its neighbours have heads too.
    """
    blank = np.full_like(features[:, :1], _MISSING)
    outer = np.concatenate([blank, features[:, :2], features[:, 4:], blank], axis=1)
    inner = np.concatenate([features[:, 1:3], blank, blank, features[:, 3:5]], axis=1)
    present = (features[:, :, :1] >= 0).astype(np.float32)

    def mean_at(steps: Sequence[int]) -> NDArray[np.float32]:
        padded = [np.pad(values, ((WINDOW, WINDOW), (0, 0), (0, 0))) for values in (features * present, present)]
        total, count = (sum(values[WINDOW + step :][: len(features)] for step in steps) for values in padded)
        return np.where(count, total / np.maximum(count, 1), _MISSING).astype(np.float32)

    slots = np.broadcast_to(np.array(SLOTS, np.float32)[None, :, None], present.shape)
    window = [step for step in range(-WINDOW, WINDOW + 1) if step]
    return np.concatenate([slots, features, outer, inner, mean_at(window), mean_at([-4, -2, 2, 4])], axis=2)


def _shape_features(text: str, usual_length: float) -> list[float]:
    start = text[:80]
    alphabetic = max(1, sum(map(str.isalpha, start)))
    return [
        min(len(text) / usual_length, 3),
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


def _number_features(text: str, number: str | None) -> list[float]:
    """Return whether a row is a numeral, how well it matches the page's number, and whether that was inferred."""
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


def _recurrence_features(rows: list[dict[int, EdgeRow]], index: int, slot: int) -> list[float]:
    """Return six measures of how the row recurs on the pages around it."""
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


def catchword_score(text: str, following: Page) -> float:
    """Return how well a line serves as a catchword, from 0 to 1.

    A catchword repeats the first word of the next page's text, which stands below that page's furniture.
    """
    if len(text) > 60:
        return 0.0
    heads = [line.text for line in following.lines[:4]]
    words = text.split()[-2:]
    return max((prefix_similarity(" ".join(words[i:]), head) for i in range(len(words)) for head in heads), default=0.0)


def _catchword_features(text: str, following: Page) -> list[float]:
    word = folded_letters(text.rpartition(" ")[2]) if len(text) < 25 else ""
    # A note that runs on has a catchword of its own.
    return [
        catchword_score(text, following),
        len(word) > 1 and any(folded_letters(line.text[:25]).startswith(word) for line in following.lines[4:]),
    ]


def _continuation_features(text: str, rows: list[dict[int, EdgeRow]], index: int, slot: int) -> list[float]:
    """Return whether the page before has this top row as its catchword, and whether it broke off mid-sentence."""
    last = rows[index - 1].get(-1) if index and slot >= 0 else None
    if last is None or not last.text:
        return [_MISSING] * 2
    return [prefix_similarity(last.text.split()[-1], text) if len(last.text) < 25 else 0, last.text[-1] not in '.!?”“"']


def _page_signature(rows: dict[int, EdgeRow]) -> int | None:
    keys = (signature_key(rows[slot].text) for slot in (-1, -2) if slot in rows)
    return next((key for key in keys if key is not None), None)


def _signature_support(text: str, others: list[int | None]) -> float:
    """Count the nearby signatures that have this one's letter, or the letter before or after it."""
    key = signature_key(text)
    if key is None and (key := signature_key(text.rpartition(" ")[0])) is None:
        return _MISSING
    return min(4, sum(other is not None and abs(other - key) <= 1 for other in others))

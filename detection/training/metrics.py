"""The measures by which every method is scored."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

from detection.records import Box, Section

Scores = dict[str, Any]
_RESAMPLES = 1000


@dataclass(frozen=True)
class PageOutcome:
    """One type of region on one page."""

    true: Sequence[Box]
    found: Sequence[Box]
    book: str = ""

    @cached_property
    def iou(self) -> float:
        return union_iou(self.true, self.found)


def share(part: float, whole: float) -> float | None:
    return round(part / whole, 4) if whole else None


def region_scores(pages: Sequence[PageOutcome]) -> Scores:
    having = [page for page in pages if page.true]
    hits = sum(bool(page.found) for page in having)
    false_alarms = sum(bool(page.found) for page in pages if not page.true)
    return {
        "pages": len(pages),
        "precision": share(hits, hits + false_alarms),
        "recall": share(hits, len(having)),
        "false_alarms": share(false_alarms, len(pages) - len(having)),
        "iou": share(sum(page.iou for page in having), len(having)),
    }


def intervals(pages: Sequence[PageOutcome]) -> dict[str, list[float]]:
    """95% of the scores that come of drawing books at random: pages of one book are not independent."""
    books = [[page for page in pages if page.book == name] for name in sorted({page.book for page in pages})]
    draws = np.random.default_rng(0).integers(len(books), size=(_RESAMPLES, len(books)))
    scores = [region_scores([page for i in draw for page in books[i]]) for draw in draws]
    return {
        name: np.percentile(values, [2.5, 97.5]).round(3).tolist()
        for name in ("precision", "recall", "false_alarms", "iou")
        if (values := [own[name] for own in scores if own[name] is not None])
    }


def union_iou(true: Sequence[Box], found: Sequence[Box]) -> float:
    extent = Box.around([*true, *found])
    masks = np.zeros((2, extent.h, extent.w), bool)
    for mask, boxes in zip(masks, (true, found), strict=True):
        for box in boxes:
            mask[box.y - extent.y : box.bottom - extent.y, box.x - extent.x : box.right - extent.x] = True
    return float(masks.all(axis=0).sum() / max(1, masks.any(axis=0).sum()))


def macro_f(pairs: Sequence[tuple[Section, Section]]) -> float | None:
    """Over all ten labels; pairs are (true, found)."""
    total = 0.0
    for label in Section:
        hits = sum(true == found == label for true, found in pairs)
        total += 2 * hits / max(1, sum((true == label) + (found == label) for true, found in pairs))
    return share(total, len(Section)) if pairs else None


def character_error(pairs: Iterable[tuple[str, str]]) -> float | None:
    """Pairs are (true, read)."""
    plain = [(_plain(true), _plain(read)) for true, read in pairs]
    return share(sum(Levenshtein.distance(*pair) for pair in plain), sum(len(true) for true, _ in plain))


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).replace("ſ", "s").split())

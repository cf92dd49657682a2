"""The measures by which every method is scored."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from detection.records import Box, Section

Scores = dict[str, Any]
Book = TypeVar("Book")
_RESAMPLES = 1000


@dataclass(frozen=True)
class PageOutcome:
    """The true and the found boxes of one type of region on one page."""

    true: Sequence[Box]
    found: Sequence[Box]
    book: str = ""

    @cached_property
    def iou(self) -> float:
        return union_iou(self.true, self.found)


def ratio(part: float, whole: float) -> float | None:
    """Returns a share to four places, or None if there is nothing to take a share of."""
    return round(part / whole, 4) if whole else None


def region_scores(pages: Sequence[PageOutcome]) -> Scores:
    """Returns precision, recall and false alarms by page, and the mean IoU on the pages that have the region."""
    having = [page for page in pages if page.true]
    hits = sum(bool(page.found) for page in having)
    false_alarms = sum(bool(page.found) for page in pages if not page.true)
    return {
        "pages": len(pages),
        "precision": ratio(hits, hits + false_alarms),
        "recall": ratio(hits, len(having)),
        "false_alarms": ratio(false_alarms, len(pages) - len(having)),
        "iou": ratio(sum(page.iou for page in having), len(having)),
    }


def bootstrap_intervals(books: Sequence[Book], score: Callable[[list[Book]], Scores]) -> dict[str, list[float]]:
    """Returns a 95% percentile bootstrap interval for each score.

    Whole books are resampled, since the pages of one book are not independent.
    """
    draws = np.random.default_rng(0).integers(max(1, len(books)), size=(_RESAMPLES, len(books)))
    scores = [score([books[i] for i in draw]) for draw in draws]
    return {
        name: np.percentile(values, [2.5, 97.5]).round(3).tolist()
        for name in scores[0]
        if (values := [drawn[name] for drawn in scores if isinstance(drawn[name], float)])
    }


def union_iou(true: Sequence[Box], found: Sequence[Box]) -> float:
    """Returns the intersection over union of the area of all true boxes and that of all found ones."""
    extent = Box.around([*true, *found])
    masks = np.zeros((2, extent.h, extent.w), bool)
    for mask, boxes in zip(masks, (true, found), strict=True):
        for box in boxes:
            mask[box.y - extent.y : box.bottom - extent.y, box.x - extent.x : box.right - extent.x] = True
    return float(masks.all(axis=0).sum() / max(1, masks.any(axis=0).sum()))


def confusion(pairs: Iterable[tuple[Section, Section]]) -> NDArray[np.int64]:
    """Counts (true, found) pairs in a confusion matrix of shape (labels, labels), with a row for each true label."""
    counts, sections = np.zeros((len(Section),) * 2, np.int64), list(Section)
    for true, found in pairs:
        counts[sections.index(true), sections.index(found)] += 1
    return counts


def f_scores(counts: NDArray[np.int64]) -> NDArray[np.float64]:
    """Returns the F1 score of each label of a confusion matrix, with shape (labels,)."""
    return np.asarray(2 * counts.diagonal() / np.maximum(1, counts.sum(axis=0) + counts.sum(axis=1)))


def macro_f(counts: NDArray[np.int64]) -> float | None:
    return round(float(f_scores(counts).mean()), 4) if counts.any() else None


def section_scores(books: Sequence[tuple[bool, NDArray[np.int64]]]) -> Scores:
    """Returns accuracy and macro F. Each book is given as whether its text is OCR, and its confusion matrix."""
    counts = sum((matrix for _, matrix in books), confusion([]))
    is_text = np.eye(2, dtype=np.int64)[[int(section == Section.TEXT) for section in Section]]
    binary = is_text.T @ counts @ is_text
    return {
        "pages": int(counts.sum()),
        "accuracy": ratio(int(counts.trace()), int(counts.sum())),
        "macro_f": macro_f(counts),
        "macro_f_ocr": macro_f(sum((matrix for is_ocr, matrix in books if is_ocr), confusion([]))),
        "text_or_not_accuracy": ratio(int(binary.trace()), int(binary.sum())),
        "text_or_not_macro_f": macro_f(binary),
    }


def character_error(pairs: Iterable[tuple[str, str]]) -> float | None:
    """Returns the character error rate (CER) of (true, read) pairs: all their edits over all their true characters."""
    texts = [(normalise_text(true), normalise_text(read)) for true, read in pairs]
    return ratio(sum(Levenshtein.distance(*pair) for pair in texts), sum(len(true) for true, _ in texts))


def normalise_text(text: str) -> str:
    """Composes accents, writes long s as s, and collapses white space."""
    return " ".join(unicodedata.normalize("NFC", text).replace("ſ", "s").split())

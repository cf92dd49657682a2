"""The 72 rule-based features of Abuelwafa et al. (2018), appendix A, in the order of its tables.

The paper does not say how heights are scaled. Here the page's text stands at 1, and type three quarters
of that size at 0, which puts an ordinary footnote past its threshold of 0.55.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from detection.layout.row_metrics import RowMetrics

FEATURE_COUNT = 72
_DROP = 0.55
_SPACE_PEAK = 1.25


@dataclass(frozen=True)
class Profile:
    """Scaled heights, and the rows at which they drop. The note is taken to start at the last drop."""

    heights: NDArray[np.float64]
    drops: NDArray[np.float64]
    starts: list[int]

    @classmethod
    def of(cls, sizes: NDArray[np.float64]) -> Self:
        text = np.median(sizes[: max(3, len(sizes) // 3)])
        heights = np.clip((sizes / text - 0.75) * 4, 0, 1)
        drops = np.r_[0, heights[:-1] - heights[1:]]
        return cls(heights, drops, [int(i) for i in np.flatnonzero(drops >= _DROP)])

    @property
    def note(self) -> int | None:
        return self.starts[-1] if self.starts else None

    @property
    def location(self) -> float:
        return (self.note or 0) / len(self.heights)

    @property
    def step(self) -> float:
        """The drop from the row before the note to the row after its first."""
        if self.note is None:
            return 0.0
        return float(self.heights[self.note - 1] - self.heights[min(self.note + 1, len(self.heights) - 1)])


def rule_features(rows: RowMetrics) -> NDArray[np.float32]:
    if len(rows.boxes) < 2:
        return np.zeros(FEATURE_COUNT, np.float32)
    boxes, projection = Profile.of(rows.by_boxes), Profile.of(rows.by_projection)
    features = _box_rules(boxes) + _projection_rules(projection) + _space_rules(rows, boxes, projection)
    return np.array(features, np.float32)


def first_note_row(rows: RowMetrics) -> int:
    """Return the row that best divides larger type above from smaller type below, helped by any space there."""
    sizes = rows.by_boxes / np.median(rows.by_boxes) + rows.by_projection / np.median(rows.by_projection)
    spaces = _spaces(rows)

    def contrast(row: int) -> float:
        weight = (row * (len(sizes) - row) / len(sizes)) ** 0.5
        return float(weight * (np.median(sizes[:row]) - sizes[row:].mean()) + 0.3 * min(spaces[row], 2))

    return max(range(min(3, len(sizes) - 1), len(sizes)), key=contrast)


def _spaces(rows: RowMetrics) -> NDArray[np.float64]:
    """Return the distance from each baseline to the one above, as a multiple of the median distance."""
    pitches = np.diff(rows.baselines)
    return np.concatenate([[1.0], pitches / max(1.0, float(np.median(pitches)))])


def _box_rules(p: Profile) -> list[float]:
    note, found, count = p.note or 0, p.note is not None, len(p.heights)
    before_last, last = p.heights[-2:]
    both_low = last < 0.1 and before_last < 0.1
    not_early, not_last = found and note not in (3, 4, 5), found and note < count - 1
    return [
        not found,
        found,
        both_low,
        last < 0.1,
        both_low and found,
        before_last < 0.1,
        found and note != 3,
        len(p.starts) >= 2,
        not_early,
        int(np.sum((p.drops > 0.15) & (p.drops < _DROP))) >= 2 or not_early,
        p.drops.max() > 0.15,
        note >= 5,
        found and p.heights[note] - before_last > _DROP,
        p.step > 0.35,
        not_last and p.step > 0.35,
        found and abs(p.step) < 0.17,
        not_last and abs(p.step) < 0.17,
        count > 3,
    ]


def _projection_rules(p: Profile) -> list[float]:
    note, found = p.note or 0, p.note is not None
    before_last, last = p.heights[-2:]
    early, many = found and note < 3, len(p.starts) > 3
    stray_low = bool(np.any(p.heights[: p.note] < 0.13))
    low_end, steep, stepped = last < 0.1 or before_last < 0.1, p.drops.max() >= 0.4, p.step >= 0.25
    return [
        len(p.heights) > 3,
        not found,
        len(p.starts) > 1,
        early or many,
        many or stray_low,
        early or stray_low,
        early,
        many,
        stray_low,
        early or many or stray_low,
        low_end,
        low_end and found,
        last < 0.1,
        before_last < 0.1,
        found and not (early or many or stray_low),
        last < 0.4,
        last < 0.1 and found,
        before_last < 0.1 and found,
        last < 0.4 and found and low_end,
        steep and stepped,
        stepped and p.heights[note] < 0.4,
        steep and last < 0.4,
        last < 0.4 and steep and stepped,
        found and p.heights[3:-1].max(initial=0) - p.heights[note] >= 0.4,
    ]


def _space_rules(rows: RowMetrics, boxes: Profile, projection: Profile) -> list[float]:
    count = len(rows.boxes)
    if count <= 10:
        return [0.0] * 30
    peaks = [float(row / count) for row in np.flatnonzero(_spaces(rows) > _SPACE_PEAK)]
    only_peak = peaks[0] if len(peaks) == 1 else 0.0
    last_peak = peaks[-1] if len(peaks) > 1 else 0.0

    def meets(peak: float, profile: Profile, tolerances: tuple[float, ...]) -> list[float]:
        return [bool(peak and profile.note) and abs(peak - profile.location) <= t for t in tolerances]

    fine, coarse = (0.02, 0.04, 0.06, 0.08, 0.11, 0.14), (0.02, 0.06, 0.1, 0.14)
    return [
        True,
        *(any(quarter / 4 <= peak < (quarter + 1) / 4 for peak in peaks) for quarter in (1, 2, 3)),
        only_peak,
        last_peak,
        *(p.location if p.location >= 0.75 else 0.0 for p in (projection, boxes)),
        *(p.location for p in (projection, boxes)),
        *meets(only_peak, projection, fine),
        *meets(last_peak, projection, fine),
        *meets(only_peak, boxes, coarse),
        *meets(last_peak, boxes, coarse),
    ]

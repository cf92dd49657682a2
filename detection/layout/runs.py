"""Finds runs of letters in the ink, and tells which of them stand on a printer's straight baseline."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from detection.layout.ink import Ink, find_blots, grouped
from detection.records import Box


@dataclass(frozen=True)
class Run:
    """Letters side by side: a line, or a part of one."""

    blots: NDArray[np.intp]
    box: Box
    slope: float
    straightness: float  # the share of letters that end on the baseline

    @property
    def is_print(self) -> bool:
        needed = 0.4 if len(self.blots) >= 20 else 0.6
        return len(self.blots) >= 5 and abs(self.slope) < 0.08 and self.straightness >= needed


def find_runs(ink: Ink) -> list[Run]:
    x, y, w, h, area = ink.blots.T
    size = ink.letter_height
    letters = np.flatnonzero((h >= 0.45 * size) & (h <= 3.5 * size) & (w <= 12 * size) & (area >= size))
    letters = letters[letters > 0]
    # Smear the middle of each letter sideways: neighbours meet, while the lines above and below do not.
    smear = np.zeros(ink.labels.shape, np.uint8)
    middle = y + h // 2
    half, reach = np.clip(h // 5, 1, max(1, round(size / 4))), round(0.8 * size)
    for i in letters[h[letters] <= 2.3 * size]:
        smear[middle[i] - half[i] : middle[i] + half[i] + 1, max(0, x[i] - reach) : x[i] + w[i] + reach] = 1
    keys = find_blots(smear)[0][middle[letters], (x + w // 2)[letters]]
    return [_run(ink, blots) for blots in grouped(letters[keys > 0], keys[keys > 0])]


def _run(ink: Ink, blots: NDArray[np.intp]) -> Run:
    x, y, w, h, _ = ink.blots[blots].T
    centres, feet = x + w / 2, (y + h).astype(float)
    slope = _median_slope(centres, feet)
    level = feet - slope * centres
    on_baseline = np.abs(level - np.median(level)) <= max(1.5, 0.11 * float(np.median(h)))
    return Run(blots, ink.box_of(blots), slope, float(on_baseline.mean()))


def _median_slope(xs: NDArray[np.float64], ys: NDArray[np.float64]) -> float:
    """Pairs each letter with the one half a run away, so that descenders are outvoted."""
    if len(xs) < 4:
        return 0.0
    order = np.argsort(xs)
    half = len(xs) // 2
    left, right = order[:half], order[-half:]
    return float(np.median((ys[right] - ys[left]) / np.maximum(xs[right] - xs[left], 1)))


def type_area(runs: list[Run]) -> Box | None:
    """The block that the long printed lines fill."""
    printed = [run for run in runs if run.is_print and len(run.blots) >= 12]
    if not printed:
        return None
    longest = np.percentile([run.box.w for run in printed], 80)
    return Box.around(run.box for run in printed if run.box.w >= 0.6 * longest)

"""Finds runs of letters in the ink, and tells which of them stand on a printer's straight baseline."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import Ink
from detection.imaging.components import group_by_key, label_components
from detection.records import Box

_Values = NDArray[np.float64]


@dataclass(frozen=True)
class TextLine:
    """Letters side by side: a line, or a part of one."""

    blots: NDArray[np.intp]
    box: Box
    slope: float
    straightness: float  # the share of letters that end on the baseline
    x_height: float

    @property
    def is_print(self) -> bool:
        needed = 0.4 if len(self.blots) >= 20 else 0.6
        return len(self.blots) >= 5 and abs(self.slope) < 0.08 and self.straightness >= needed


def find_text_lines(ink: Ink) -> list[TextLine]:
    """All the runs of a page are measured at once: one by one, the calls would cost more than the sums."""
    letters, keys = _letters_by_run(ink)
    if not len(letters):
        return []
    _, starts, run_of, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    x, y, w, h, _ = ink.blots[letters].T
    centres, feet = x + w / 2, (y + h).astype(float)
    slopes = _slopes(centres, feet, run_of, counts)
    level = feet - slopes[run_of] * centres
    tolerances = np.maximum(1.5, 0.11 * _quantiles(h, run_of, counts))
    on_baseline = np.abs(level - _quantiles(level, run_of, counts)[run_of]) <= tolerances[run_of]
    straightness = np.bincount(run_of, on_baseline) / counts
    corners = np.c_[np.minimum.reduceat(np.c_[x, y], starts), np.maximum.reduceat(np.c_[x + w, y + h], starts)]
    boxes = (Box.from_corners(*own) for own in corners.tolist())
    x_heights = _quantiles(h, run_of, counts, 0.3)
    return list(
        map(TextLine, group_by_key(letters, keys), boxes, slopes.tolist(), straightness.tolist(), x_heights.tolist())
    )


def _letters_by_run(ink: Ink) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """The blots that are letters, run after run, and for each a number that only those of its run share."""
    _, _, w, h, area = ink.blots.T
    size = ink.letter_height
    letters = np.flatnonzero((h >= 0.45 * size) & (h <= 3.5 * size) & (w <= 12 * size) & (area >= size))
    letters = letters[letters > 0]
    x, y, w, h, _ = ink.blots[letters].T
    # Smear the middle of each letter sideways: neighbours meet, while the lines above and below do not.
    smear = np.zeros(ink.labels.shape, np.uint8)
    middle = y + h // 2
    half, reach = np.clip(h // 5, 1, max(1, round(size / 4))), round(0.8 * size)
    bands = np.c_[middle - half, middle + half + 1, np.maximum(0, x - reach), x + w + reach]
    for top, bottom, left, right in bands[h <= 2.3 * size].tolist():
        smear[top:bottom, left:right] = 1
    keys = label_components(smear)[0][middle, x + w // 2]
    order = np.argsort(keys, kind="stable")[np.count_nonzero(keys == 0) :]
    return letters[order], keys[order]


def _slopes(xs: _Values, ys: _Values, run_of: NDArray[np.intp], counts: NDArray[np.intp]) -> _Values:
    """Pairs each letter with the one half a run away, so that descenders are outvoted. A very short run is level."""
    order, is_long = np.lexsort((xs, run_of)), counts >= 4
    pairs = counts // 2 * is_long
    place_in_run = np.arange(len(xs)) - (np.cumsum(counts) - counts)[run_of]
    firsts = np.flatnonzero(place_in_run < pairs[run_of])
    left, right = order[firsts], order[firsts + (counts - pairs)[run_of[firsts]]]
    slopes = np.zeros(len(counts))
    slopes[is_long] = _quantiles(
        (ys[right] - ys[left]) / np.maximum(xs[right] - xs[left], 1), run_of[firsts], pairs[is_long]
    )
    return slopes


def _quantiles(values: np.ndarray, run_of: NDArray[np.intp], counts: NDArray[np.intp], share: float = 0.5) -> _Values:
    """The median of each run's values, or another quantile."""
    ranked, starts, places = values[np.lexsort((values, run_of))], np.cumsum(counts) - counts, share * (counts - 1)
    below, above = (ranked[starts + nearest(places).astype(int)] for nearest in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (places % 1), float)


def type_area(runs: list[TextLine]) -> Box | None:
    """The block that the long printed lines fill."""
    printed = [run for run in runs if run.is_print and len(run.blots) >= 12]
    if not printed:
        return None
    longest = np.percentile([run.box.w for run in printed], 80)
    return Box.around(run.box for run in printed if run.box.w >= 0.6 * longest)

"""Finds text lines by run-length smearing of the letters, and tells which stand on a printer's straight baseline."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import Ink
from detection.imaging.components import group_by_key, label_components
from detection.records import Box

_Values = NDArray[np.float64]

_MAX_PRINT_SLOPE = 0.08  # about 4.5 degrees, which is more than a scan is usually skewed
_BASELINE_TOLERANCE = 0.11  # of the letters' height; round letters and worn type miss the baseline slightly
_X_HEIGHT_QUANTILE = 0.3  # of the letters' heights; it is below the capitals, ascenders and descenders
_SMEAR_REACH = 0.8  # letter heights to each side, which bridges a word space but not the gap between columns


@dataclass(frozen=True)
class TextLine:
    """Letters that stand side by side: a line of text, or a part of one. Sizes are in working pixels."""

    components: NDArray[np.intp]  # the labels of its letters
    box: Box
    slope: float
    straightness: float  # the share of letters that end on the baseline
    x_height: float

    @property
    def blots(self) -> NDArray[np.intp]:
        """Another name for `components`, which methods written against `Scan` may use."""
        return self.components

    @property
    def is_print(self) -> bool:
        """Whether the line is long, level and straight enough to be type and not handwriting."""
        needed = 0.4 if len(self.components) >= 20 else 0.6
        return len(self.components) >= 5 and abs(self.slope) < _MAX_PRINT_SLOPE and self.straightness >= needed


def find_text_lines(ink: Ink) -> list[TextLine]:
    """Return the text lines of a binarised page.

    All lines are measured at once, because a NumPy call for each would cost more than its arithmetic.
    """
    letters, keys = _letters_by_line(ink)
    if not len(letters):
        return []
    _, starts, line_of, counts = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    x, y, w, h, _ = ink.components[letters].T
    centres, bottoms = x + w / 2, (y + h).astype(float)
    slopes = _slopes(centres, bottoms, line_of, counts)
    level = bottoms - slopes[line_of] * centres
    tolerances = np.maximum(1.5, _BASELINE_TOLERANCE * _quantiles(h, line_of, counts))
    on_baseline = np.abs(level - _quantiles(level, line_of, counts)[line_of]) <= tolerances[line_of]
    straightness = np.bincount(line_of, on_baseline) / counts
    corners = np.c_[np.minimum.reduceat(np.c_[x, y], starts), np.maximum.reduceat(np.c_[x + w, y + h], starts)]
    boxes = (Box.from_corners(*corner) for corner in corners.tolist())
    x_heights = _quantiles(h, line_of, counts, _X_HEIGHT_QUANTILE)
    return list(
        map(TextLine, group_by_key(letters, keys), boxes, slopes.tolist(), straightness.tolist(), x_heights.tolist())
    )


def _letters_by_line(ink: Ink) -> tuple[NDArray[np.intp], NDArray[np.int32]]:
    """Return the labels of the components that are letters, sorted by line, and the key of each one's line."""
    _, _, w, h, area = ink.components.T
    size = ink.letter_height
    letters = np.flatnonzero((h >= 0.45 * size) & (h <= 3.5 * size) & (w <= 12 * size) & (area >= size))
    letters = letters[letters > 0]
    x, y, w, h, _ = ink.components[letters].T
    # Smear the middle of each letter sideways: neighbours meet, while the lines above and below do not.
    smear = np.zeros(ink.labels.shape, np.uint8)
    middle = y + h // 2
    half, reach = np.clip(h // 5, 1, max(1, round(size / 4))), round(_SMEAR_REACH * size)
    bands = np.c_[middle - half, middle + half + 1, np.maximum(0, x - reach), x + w + reach]
    for top, bottom, left, right in bands[h <= 2.3 * size].tolist():
        smear[top:bottom, left:right] = 1
    keys = label_components(smear)[0][middle, x + w // 2]
    order = np.argsort(keys, kind="stable")[np.count_nonzero(keys == 0) :]
    return letters[order], keys[order]


def _slopes(xs: _Values, ys: _Values, line_of: NDArray[np.intp], counts: NDArray[np.intp]) -> _Values:
    """Return the slope of each line's baseline, by Theil's incomplete method.

    Each letter is paired with the one half a line away, and the median slope is taken, so that descenders are outvoted.
    A very short line is taken to be level.
    """
    order, is_long = np.lexsort((xs, line_of)), counts >= 4
    pairs = counts // 2 * is_long
    place_in_line = np.arange(len(xs)) - (np.cumsum(counts) - counts)[line_of]
    firsts = np.flatnonzero(place_in_line < pairs[line_of])
    left, right = order[firsts], order[firsts + (counts - pairs)[line_of[firsts]]]
    slopes = np.zeros(len(counts))
    slopes[is_long] = _quantiles(
        (ys[right] - ys[left]) / np.maximum(xs[right] - xs[left], 1), line_of[firsts], pairs[is_long]
    )
    return slopes


def _quantiles(values: np.ndarray, line_of: NDArray[np.intp], counts: NDArray[np.intp], share: float = 0.5) -> _Values:
    """Return the median, or another quantile, of each line's values."""
    ranked, starts, places = values[np.lexsort((values, line_of))], np.cumsum(counts) - counts, share * (counts - 1)
    below, above = (ranked[starts + nearest(places).astype(int)] for nearest in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (places % 1), float)


def type_area(lines: list[TextLine]) -> Box | None:
    """Return the block that the long printed lines fill, or None if the page has no such line."""
    printed = [line for line in lines if line.is_print and len(line.components) >= 12]
    if not printed:
        return None
    longest = np.percentile([line.box.w for line in printed], 80)
    return Box.around(line.box for line in printed if line.box.w >= 0.6 * longest)

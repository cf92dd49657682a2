"""Type size and spacing of each row of a page, as Abuelwafa et al. (2018) measure them."""

from dataclasses import dataclass
from statistics import median

import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import Ink
from detection.layout.rows import rows_of
from detection.layout.scan import Scan
from detection.layout.text_lines import TextLine
from detection.records import Box

_MIN_LETTERS = 6  # page numbers, signatures and specks are too short to measure
_X_HEIGHT_LEVEL = 0.55  # the share of its peak above which a projection profile is within the small letters


@dataclass(frozen=True)
class RowMetrics:
    """The rows of the type area from the top, in working pixels. Each array has one value for each row."""

    boxes: list[Box]
    by_boxes: NDArray[np.float64]  # the height of small letters, from their bounding boxes
    by_projection: NDArray[np.float64]  # the same, from the row's horizontal projection
    baselines: NDArray[np.float64]


def measure_rows(scan: Scan) -> RowMetrics:
    """Measure the x-height and the baseline of each row of a scan's type area."""
    area = scan.type_area
    lines = [
        line
        for line in scan.text_lines
        if area
        and len(line.components) >= 2
        and line.straightness >= 0.3
        and line.box.shared_width(area) > line.box.w / 2
    ]
    rows = [[lines[i] for i in row] for row in rows_of([line.box for line in lines])]
    rows = [row for row in rows if max(len(line.components) for line in row) >= _MIN_LETTERS]
    longest = [max(row, key=lambda line: len(line.components)) for row in rows]
    bottoms = scan.ink.components[:, 1] + scan.ink.components[:, 3]
    return RowMetrics(
        [Box.around(line.box for line in row) for row in rows],
        np.array([line.x_height for line in longest], float),
        np.array([_projected_height(scan.ink, line) for line in longest], float),
        np.array([median(bottoms[line.components].tolist()) for line in longest], float),
    )


def _projected_height(ink: Ink, line: TextLine) -> float:
    """Return a line's x-height from its horizontal projection profile, after levelling it by its slope."""
    ys, xs = np.divmod(np.flatnonzero(ink.pixels_of(line.components, line.box)), line.box.w)
    level = ys - line.slope * xs
    profile = np.concatenate([[0.0], np.bincount(np.round(level - level.min()).astype(int)), [0.0]])
    cut = _X_HEIGHT_LEVEL * profile.max()
    first, last = np.flatnonzero(profile >= cut)[[0, -1]]
    # Note and text differ by a pixel or two, so the crossings are interpolated.
    above = (profile[first] - cut) / (profile[first] - profile[first - 1])
    below = (profile[last] - cut) / (profile[last] - profile[last + 1])
    return float(last - first + above + below)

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

_FEWEST_LETTERS = 6


@dataclass(frozen=True)
class Rows:
    """The rows of the type area from the top, in working pixels."""

    boxes: list[Box]
    by_boxes: NDArray[np.float64]  # the height of small letters, from their bounding boxes
    by_projection: NDArray[np.float64]  # the same, from the row's horizontal projection
    baselines: NDArray[np.float64]


def measure_rows(scan: Scan) -> Rows:
    area = scan.type_area
    runs = [
        run
        for run in scan.runs
        if area and len(run.blots) >= 2 and run.straightness >= 0.3 and run.box.shared_width(area) > run.box.w / 2
    ]
    rows = [[runs[i] for i in row] for row in rows_of([run.box for run in runs])]
    # Page numbers, signatures and specks are too short to measure.
    rows = [row for row in rows if max(len(run.blots) for run in row) >= _FEWEST_LETTERS]
    longest = [max(row, key=lambda run: len(run.blots)) for row in rows]
    feet = scan.ink.blots[:, 1] + scan.ink.blots[:, 3]
    return Rows(
        [Box.around(run.box for run in row) for row in rows],
        np.array([run.x_height for run in longest], float),
        np.array([_projected_height(scan.ink, run) for run in longest], float),
        np.array([median(feet[run.blots].tolist()) for run in longest], float),
    )


def _projected_height(ink: Ink, run: TextLine) -> float:
    """Where the projection, levelled by the run's slope, stands above 0.55 of its peak."""
    ys, xs = np.divmod(np.flatnonzero(ink.pixels_of(run.blots, run.box)), run.box.w)
    level = ys - run.slope * xs
    profile = np.concatenate([[0.0], np.bincount(np.round(level - level.min()).astype(int)), [0.0]])
    cut = 0.55 * profile.max()
    first, last = np.flatnonzero(profile >= cut)[[0, -1]]
    # Note and text differ by a pixel or two, so the crossings are interpolated.
    above = (profile[first] - cut) / (profile[first] - profile[first - 1])
    below = (profile[last] - cut) / (profile[last] - profile[last + 1])
    return float(last - first + above + below)

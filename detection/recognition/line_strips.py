"""Cuts a printed line out of its page as a straight strip in which small letters have a fixed height."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, crop, resize
from detection.layout.geometry import LineGeometry
from detection.records import Box

HEIGHT, X_HEIGHT = 32, 13
STEP = 4  # columns of a strip for each output of the reader
STRETCH = 1.2  # Fraktur is narrow, and each letter of a ligature needs a step of its own
MARGIN = 0.6  # x-heights beyond each end: room for a hyphen or a stop, but not for the side-note beyond it
_WIDEST = 6000
_LEAST_CONTRAST = 40  # grey levels; stretching less than this would turn the grain of blank paper into ink
_INKED = 110
_BAND = slice(4, HEIGHT - 7)  # the rows that are clear of the neighbouring lines
_REACH = 32  # the most columns between where a letter is read and its far edge


@dataclass(frozen=True)
class LineStrip:
    ink: Image  # of shape (HEIGHT, columns); 0 is paper
    line: LineGeometry
    left: float  # where its first column is on the page
    scale: float  # columns for each pixel of the page
    stretch: float  # how many times more columns than rows that is

    def word_boxes(self, first_steps: NDArray[np.intp], last_steps: NDArray[np.intp]) -> list[Box]:
        """Boxes on the page, tight about the ink, for words whose first and last letters were read at these steps."""
        inked, width = self.ink > _INKED, self.ink.shape[1]
        profile = inked[_BAND].sum(axis=0, dtype=np.float32)
        starts, ends = (np.minimum(STEP * steps + STEP // 2, width - 1) for steps in (first_steps, last_steps))
        # Blurred, so that the widest gap between two words is the emptiest.
        smooth = cv2.GaussianBlur(profile[None], (21, 1), 3)[0]
        gaps = [end + int(smooth[end : start + 1].argmin()) for end, start in zip(ends, starts[1:], strict=False)]
        lefts, rights = np.maximum([0, *gaps], starts - _REACH), np.minimum([*gaps, width], ends + _REACH)
        if len(columns := np.flatnonzero(profile)):
            first, last = columns.searchsorted(lefts), columns.searchsorted(rights) - 1
            has_ink = first <= last
            lefts = np.where(has_ink, columns[np.minimum(first, len(columns) - 1)], lefts)
            rights = np.where(has_ink, columns[last] + 1, rights)
        rights = np.maximum(rights, lefts + 1)
        tops, bottoms = _vertical_extents(np.pad(inked, ((0, 0), (0, 2))), lefts, rights)
        x0, x1 = self.left + lefts / self.scale, self.left + rights / self.scale
        centres, row_height = np.interp((x0 + x1) / 2, *self.line.points.T), self.stretch / self.scale
        corners = np.c_[
            x0, centres + (tops - HEIGHT / 2) * row_height, x1, centres + (bottoms - HEIGHT / 2) * row_height
        ]
        return [Box.from_corners(*corner) for corner in corners.tolist()]


def _vertical_extents(
    inked: NDArray[np.bool_], lefts: NDArray[np.intp], rights: NDArray[np.intp]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each word and the row after its last. Ink beyond an empty row is the next line's."""
    is_empty = ~np.logical_or.reduceat(inked, np.c_[lefts, rights].ravel(), axis=1)[:, ::2]
    rows = np.arange(HEIGHT)[:, None]
    tops = np.where(is_empty & (rows < (HEIGHT - X_HEIGHT) // 2), rows + 1, 0).max(axis=0)
    return tops, np.where(is_empty & (rows > (HEIGHT + X_HEIGHT) // 2), rows, HEIGHT).min(axis=0)


def cut_strip(page: Image, line: LineGeometry, zoom: float = 1, stretch: float = STRETCH) -> LineStrip:
    """The strip of a line. Training keeps strips at a `zoom` above 1, so that they can be distorted without loss."""
    left, width = line.left - MARGIN * line.x_height, line.width + 2 * MARGIN * line.x_height
    area = line.box.padded(round(MARGIN * line.x_height) + 2).clipped(page.shape[1], page.shape[0])
    scale = zoom * min(stretch * X_HEIGHT / line.x_height, _WIDEST / width)
    ink = _ink_levels(resize(crop(page, area), round(area.w * scale), round(area.h * scale / stretch)))
    across, down, height = ink.shape[1] / area.w, ink.shape[0] / area.h, round(zoom * HEIGHT)
    xs = left + np.arange(max(2 * STEP, round(width * scale))) / scale
    centres = ((np.interp(xs, *line.points.T) - area.y) * down).astype(np.float32)
    rows = centres + (np.arange(height, dtype=np.float32)[:, None] - height / 2)
    columns = np.broadcast_to((xs - area.x) * across, rows.shape).astype(np.float32, order="C")
    return LineStrip(np.asarray(cv2.remap(ink, columns, rows, cv2.INTER_LINEAR), np.uint8), line, left, scale, stretch)


def _ink_levels(area: Image) -> Image:
    """Stretches the contrast of a part of a page, so that its paper is 0 and its darkest strokes are 255."""
    darker = cv2.calcHist([area], [0], None, [256], [0, 256]).cumsum()
    dark, paper = darker.searchsorted([0.012 * area.size, 0.7 * area.size])
    levels = (paper - np.arange(256)) * 255 / max(paper - dark, _LEAST_CONTRAST)
    return np.asarray(cv2.LUT(area, levels.clip(0, 255).astype(np.uint8)), np.uint8)

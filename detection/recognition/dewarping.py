"""Dewarps a printed line: cuts it out of its page as a straight strip whose small letters have a fixed height."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, crop, resize
from detection.layout.printed_lines import PrintedLine
from detection.records import Box

HEIGHT, X_HEIGHT = 32, 13
STEP = 4  # columns of a strip for each output of the reader
STRETCH = 1.2  # Fraktur is narrow, and each letter of a ligature needs a step of its own
_MIN_X_HEIGHT = 5  # pixels; a thinner band is a rule or a speck
_MIN_CONTRAST = 40  # grey levels; less is the grain of the paper, and is not stretched into ink
_MAX_WIDTH = 6000
_BAND = slice(4, HEIGHT - 7)  # clear of the neighbouring lines
_REACH = 32  # columns from where a letter is read to its far edge, at most

Curve = NDArray[np.float64]  # the coefficients of a polynomial in x


@dataclass(frozen=True)
class DewarpedLine:
    """A straightened line of shape (HEIGHT, width), with what is needed to map it back onto the page."""

    ink: Image  # 0 is paper
    left: float  # where its first column is on the page
    scale: float  # columns for each of the page's
    middle: Curve  # of the small letters on the page
    x_height: float

    def word_boxes(self, spans: Sequence[tuple[int, int]]) -> list[Box]:
        """Return a tight box on the page for each word, given the steps of its first and last letters."""
        inked = self.ink > 110
        # Blurred, so that the widest gap is the emptiest.
        columns = cv2.GaussianBlur(inked[_BAND].sum(axis=0, dtype=np.float32)[None], (21, 1), 3)[0]
        ends = [(STEP * first + STEP // 2, STEP * last + STEP // 2) for first, last in spans]
        gaps = [end + int(columns[end:start].argmin()) for (_, end), (start, _) in pairwise(ends)]
        return [
            self._tight(inked, max(left, start - _REACH), min(right, end + _REACH))
            for (start, end), (left, right) in zip(ends, pairwise([0, *gaps, len(columns)]), strict=False)
        ]

    def _tight(self, inked: NDArray[np.bool_], left: int, right: int) -> Box:
        if len(columns := np.flatnonzero(inked[_BAND, left:right].any(axis=0))):
            left, right = left + int(columns[0]), left + int(columns[-1]) + 1
        # What lies beyond an empty row belongs to the line above or below.
        empty = np.flatnonzero(~inked[:, left:right].any(axis=1))
        top = int(empty[empty < (HEIGHT - X_HEIGHT) // 2].max(initial=-1)) + 1
        bottom = int(empty[empty > (HEIGHT + X_HEIGHT) // 2].min(initial=HEIGHT))
        x0, x1 = self.left + left / self.scale, self.left + max(right, left + 1) / self.scale
        y, step = float(np.polyval(self.middle, (x0 + x1) / 2)), STRETCH / self.scale
        return Box.from_corners(x0, y + (top - HEIGHT / 2) * step, x1, y + (bottom - HEIGHT / 2) * step)


def dewarp_line(page: Image, line: PrintedLine, zoom: float = 1) -> DewarpedLine:
    """Cut a line out of a grey page along its centre line. `zoom` enlarges the result, for training."""
    box = line.box.clipped(page.shape[1], page.shape[0])
    middle, x_height = _centre_line(crop(page, box), line.slope)
    middle = np.poly1d(middle)(np.poly1d([1, -box.x])).coeffs.astype(np.float64)
    middle[-1] += box.y
    # Tesseract's boxes often leave out a hyphen or a stop at the end.
    margin = round(x_height)
    area = box.padded(2 * margin).clipped(page.shape[1], page.shape[0])
    down = min(zoom * X_HEIGHT / x_height, zoom * _MAX_WIDTH / STRETCH / area.w)
    ink = resize(_to_ink(crop(page, area), crop(page, box)), round(area.w * down * STRETCH), round(area.h * down))
    across, down = ink.shape[1] / area.w, ink.shape[0] / area.h
    left, height = box.x - margin, round(zoom * HEIGHT)
    xs = left + np.arange(max(2 * STEP, round((box.w + 2 * margin) * across))) / across
    rows = (np.polyval(middle, xs) - area.y) * down + np.arange(height)[:, None] - height / 2
    return DewarpedLine(_remap(ink, (xs - area.x) * across, rows), left, across, middle, x_height)


def _to_ink(area: Image, line: Image) -> Image:
    """Turn grey levels into ink from 0 to 255, stretched to the contrast of the line."""
    darker = cv2.calcHist([line], [0], None, [256], [0, 256]).cumsum()
    dark, paper = darker.searchsorted([0.015 * line.size, 0.7 * line.size])
    levels = (paper - np.arange(256)) * 255 / max(paper - dark, _MIN_CONTRAST)
    return np.asarray(cv2.LUT(area, levels.clip(0, 255).astype(np.uint8)), np.uint8)


def _centre_line(line: Image, slope: float) -> tuple[Curve, float]:
    """Return the centre line and the height of the band in which upright strokes are densest."""
    height, width = line.shape
    strokes = np.asarray(cv2.convertScaleAbs(cv2.Sobel(line, cv2.CV_16S, 1, 0), alpha=0.25), np.uint8)
    strokes[strokes < strokes.max() // 4] = 0
    xs, offsets = np.arange(width), np.arange(height)[:, None] - height // 2
    middle = np.array([0, slope, height // 2 - slope * width / 2])
    level = _remap(strokes, xs, np.polyval(middle, xs) + offsets)
    top, bottom = _x_height_band(level)
    if (pieces := width // (6 * (bottom - top))) >= 4:
        middle += _curvature(level, top, bottom, pieces)
        top, bottom = _x_height_band(_remap(strokes, xs, np.polyval(middle, xs) + offsets))
    middle[-1] += (top + bottom) / 2 - height // 2
    return middle, float(bottom - top)


def _x_height_band(strokes: Image) -> tuple[int, int]:
    """Return the top and bottom rows of the small letters, from the horizontal projection of their strokes."""
    profile = np.convolve(strokes.sum(axis=1, dtype=np.float64), [1, 2, 1])[1:-1]
    peak = int(profile.argmax())
    thin = np.flatnonzero(profile < 0.45 * profile[peak])
    top, bottom = int(thin[thin < peak].max(initial=-1)) + 1, int(thin[thin > peak].min(initial=len(profile)))
    # In a word or two, one cross-stroke can outweigh all the stems.
    if strokes.shape[1] < 5 * len(profile) and bottom - top < 0.4 * len(profile):
        top, bottom = round(0.15 * len(profile)), round(0.85 * len(profile))
    return top, max(bottom, top + _MIN_X_HEIGHT)


def _curvature(strokes: Image, top: int, bottom: int, pieces: int) -> Curve:
    """Fit a parabola to the band's departure from straight, as it curves towards the gutter."""
    size, reach = bottom - top, (bottom - top) // 2
    profiles = np.pad(resize(strokes, pieces, len(strokes)).astype(np.float64), ((reach + 1, reach + size), (0, 0)))
    sums, starts = profiles.cumsum(axis=0), np.arange(top, top + 2 * reach + 1)
    within = sums[starts + size] - sums[starts]
    xs = (np.arange(pieces) + 0.5) * strokes.shape[1] / pieces
    shifts = np.where(within.any(axis=0), within.argmax(axis=0) - reach, 0)
    return np.asarray(np.polyfit(xs, shifts, 2, w=within.max(axis=0) + 1), np.float64)


def _remap(image: Image, xs: NDArray[np.number], ys: NDArray[np.number]) -> Image:
    columns = np.broadcast_to(xs, ys.shape).astype(np.float32, order="C")
    return np.asarray(cv2.remap(image, columns, ys.astype(np.float32), cv2.INTER_LINEAR), np.uint8)

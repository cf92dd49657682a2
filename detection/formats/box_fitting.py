"""Brings the boxes of supplied OCR into the pixels of the page's image, where the file does not say how."""

from dataclasses import replace
from itertools import pairwise
from statistics import median

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.formats.document import OcrPage, estimate_word_boxes
from detection.records import Box, Line

Grey = NDArray[np.uint8]

_ASPECT_TOLERANCE = 0.12  # libraries trim and pad their scans by a few percent after OCR
_MOST_OUTSIDE = 0.1  # of the lines; engines put a few boxes past the edge of the page
_WORKING_SIDE = 1200
_INK_CONTRAST = 40  # grey levels below the surrounding paper; show-through stays above this
_BLANK_INK = 0.0002  # of the page: less than a short word
_SCALES = np.geomspace(0.25, 1.0, 700)  # of the scale at which the text would reach the page's edge
_FEWEST_LINES = 3  # fewer fit some ink at many scales
_FITTED_CONTRAST = 2.5  # how much denser ink is inside boxes that fit than between them
_MOST_BOXES = 600
# For each EXIF orientation: whether to swap the axes, and then whether to mirror x and y.
_EXIF = {
    2: (False, True, False),
    3: (False, True, True),
    4: (False, False, True),
    5: (True, False, False),
    6: (True, True, False),
    7: (True, True, True),
    8: (True, False, True),
}


def fit_boxes(
    page: OcrPage, grey: Grey, orientation: int = 1, assumed: tuple[float, float] | None = None
) -> list[Line] | None:
    """Return the page's lines in the pixels of `grey` (height × width), or None if their boxes fit it in no way.

    `orientation` is the EXIF tag by which the image was turned when decoded, and `assumed` stands in for a page
    size that the file omits.
    """
    height, width = grey.shape
    if not any(line.box for line in page.lines):
        return page.lines
    stated = page.size or assumed
    page = _upright(replace(page, size=stated), width, height, orientation)
    size = page.size or (width, height)
    is_plausible = _has_shape(size, width, height) and _lies_within(page.lines, size)
    if is_plausible and stated:
        return page.fitted(width, height)
    ink = _ink(grey)
    integral, factor = cv2.integral(ink), ink.shape[1] / width
    boxes = _corners(page.lines) * factor
    as_stated = boxes * np.tile((width / size[0], height / size[1]), 2)
    if _lies_within(page.lines, size) and _contrast(integral, as_stated) >= _FITTED_CONTRAST:
        return page.fitted(width, height)
    if len(page.lines) < _FEWEST_LINES or not ink.any():
        is_plausible = _lies_within(page.lines, size)  # the ink can neither confirm nor correct them
    elif _contrast(integral, boxes * (scale := _best_scale(integral, boxes))) >= _FITTED_CONTRAST:
        return replace(page, size=(width / scale, height / scale)).fitted(width, height)
    return page.fitted(width, height) if is_plausible and (stated or page.in_pixels) else None


def is_blank(grey: Grey) -> bool:
    """Whether an image (height × width) shows no ink away from its edges, where scans have shadows."""
    ink = _ink(grey)
    y, x = (side // 16 for side in ink.shape)
    return bool(ink[y : ink.shape[0] - y, x : ink.shape[1] - x].mean() < _BLANK_INK)


def _has_shape(size: tuple[float, float], width: int, height: int) -> bool:
    return bool(abs(np.log(size[0] / size[1] * height / width)) < _ASPECT_TOLERANCE)


def _lies_within(lines: list[Line], size: tuple[float, float]) -> bool:
    frame = Box(0, 0, round(size[0]), round(size[1]))
    boxes = [line.box.padded(1) for line in lines if line.box]
    return sum(box.share_inside(frame) < 0.8 for box in boxes) <= _MOST_OUTSIDE * len(boxes)


def _upright(page: OcrPage, width: int, height: int, orientation: int) -> OcrPage:
    """Turn boxes that refer to the pixels as they were stored, or as they were before someone turned the image."""
    on_its_side = page.size and not _has_shape(page.size, width, height) and _has_shape(page.size, height, width)
    if orientation in _EXIF:
        turned = _turned(page, width, height, orientation)
        return turned if on_its_side or _uprightness(turned) > _uprightness(page) else page
    if on_its_side:
        return max(page, _turned(page, width, height, 6), _turned(page, width, height, 8), key=_uprightness)
    return page


def _turned(page: OcrPage, width: int, height: int, orientation: int) -> OcrPage:
    swaps, mirrors_x, mirrors_y = _EXIF[orientation]
    size = (page.size[::-1] if swaps else page.size) if page.size else (width, height)

    def turn(box: Box) -> Box:
        x, y, w, h = (box.y, box.x, box.h, box.w) if swaps else box
        return Box(round(size[0]) - x - w if mirrors_x else x, round(size[1]) - y - h if mirrors_y else y, w, h)

    turned = replace(page, size=page.size and size, lines=[])
    for line in page.lines:
        # Word boxes that were only estimated must be estimated again, now that the line runs from the left.
        if line.box and line.word_boxes == estimate_word_boxes(line.text, line.box):
            turned.add_text(line.text, turn(line.box))
        else:
            turned.lines.append(Line(line.text, line.box and turn(line.box), tuple(map(turn, line.word_boxes))))
    return turned


def _uprightness(page: OcrPage) -> int:
    """Count two signs of upright text: lines are wider than tall, and each stands below the one before."""
    boxes = [line.box for line in page.lines if line.box]
    steps = [after.y - before.y for before, after in pairwise(boxes)]
    is_wide = median(box.w - box.h for box in boxes) > 0
    return 2 * is_wide + (median(steps or [0]) > 0)


def _ink(grey: Grey) -> Grey:
    """Return a reduced copy that is 1 for ink and 0 for paper."""
    factor = min(1.0, _WORKING_SIDE / max(grey.shape))
    size = (max(1, round(grey.shape[1] * factor)), max(1, round(grey.shape[0] * factor)))
    small = cv2.resize(grey, size, interpolation=cv2.INTER_AREA)
    ink = cv2.adaptiveThreshold(small, 1, cv2.ADAPTIVE_THRESH_MEAN_C, cv2.THRESH_BINARY_INV, 31, _INK_CONTRAST)
    return np.asarray(ink, np.uint8)


def _corners(lines: list[Line]) -> NDArray[np.float64]:
    """Return left, top, right and bottom of each word, as an array of shape (words, 4)."""
    return np.array([(b.x, b.y, b.right, b.bottom) for line in lines for b in line.word_boxes], float).reshape(-1, 4)


def _sums(integral: cv2.typing.MatLike, boxes: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Return the ink and the area of each set of boxes in an array of shape (..., boxes, 4)."""
    limits = np.tile((integral.shape[1] - 1, integral.shape[0] - 1), 2)
    x0, y0, x1, y1 = np.moveaxis(np.clip(np.rint(boxes), 0, limits).astype(np.int64), -1, 0)
    ink = integral[y1, x1] - integral[y0, x1] - integral[y1, x0] + integral[y0, x0]
    return ink.sum(-1, dtype=np.int64), ((x1 - x0) * (y1 - y0)).sum(-1)


def _best_scale(integral: cv2.typing.MatLike, boxes: NDArray[np.float64]) -> float:
    """Return the scale about the page's corner at which the boxes correlate best with the ink."""
    reach = np.maximum(np.percentile(boxes[:, 2:], 99, axis=0), 1)
    scales = _SCALES * min(integral.shape[1] / reach[0], integral.shape[0] / reach[1]) * 1.02
    ink, area = _sums(integral, scales[:, None, None] * boxes[:: 1 + len(boxes) // _MOST_BOXES])
    density = integral[-1, -1] / integral.size
    return float(scales[np.argmax((ink - density * area) / np.sqrt(area + 1))])


def _contrast(integral: cv2.typing.MatLike, boxes: NDArray[np.float64]) -> float:
    """Return the density of ink inside the boxes over its density in the rest of the area that they span."""
    hull = np.concatenate([boxes[:, :2].min(0), boxes[:, 2:].max(0)])
    margin = np.median(boxes[:, 3] - boxes[:, 1]) * np.array([-1, -1, 1, 1])
    (ink, area), (all_ink, all_area) = _sums(integral, boxes), _sums(integral, (hull + margin)[None])
    return int(ink) / max(1, int(area)) / (max(1, int(all_ink - ink)) / max(1, int(all_area - area)))

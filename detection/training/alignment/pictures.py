"""Finds the ink of a page that no line of text accounts for: pictures, ornaments and large initials."""

from collections.abc import Sequence

import cv2
import numpy as np

from detection.imaging.components import find_components
from detection.imaging.images import Image, crop, rescale
from detection.records import Box

_CELLS_PER_X_HEIGHT = 3
_LEAST_SIDES = (2.4, 4)  # x-heights, of the shorter side and the longer; rules and specks are smaller
_LEAST_FILL = 0.3  # a black border round the page has a large box with little in it


def find_pictures(grey: Image, text: Sequence[Box], x_height: float) -> list[Box]:
    """Boxes round large masses of ink outside the `text`, but for the dark borders of the scan."""
    scale = _CELLS_PER_X_HEIGHT / x_height
    small = rescale(grey, scale)
    ink = (small < 0.86 * np.percentile(small, 85)).view(np.uint8)
    for box in text:
        crop(ink, box.scaled(scale, scale).padded(1))[:] = 0
    labels, components = find_components(ink)
    height, width = ink.shape
    x, y, w, h, area = components.T
    edges = (x == 0).astype(int) + (y == 0) + (x + w == width) + (y + h == height)
    is_narrow = (w < 0.15 * width) | (h < 0.08 * height)
    is_border = (edges > 0) & (is_narrow | (area < _LEAST_FILL * w * h) | (cv2.mean(small, ink)[0] < 40))
    ink[is_border[labels]] = 0
    _, masses = find_components(np.asarray(cv2.morphologyEx(ink, cv2.MORPH_CLOSE, np.ones((5, 5), np.uint8))) > 0)
    boxes = [
        Box(x, y, w, h).scaled(1 / scale, 1 / scale)
        for x, y, w, h, area in masses[1:].tolist()
        if min(w, h) >= _LEAST_SIDES[0] * _CELLS_PER_X_HEIGHT
        and max(w, h) >= _LEAST_SIDES[1] * _CELLS_PER_X_HEIGHT
        and area >= 0.12 * w * h
    ]
    return [box for box in boxes if not any(box is not other and box.share_inside(other) > 0.9 for other in boxes)]

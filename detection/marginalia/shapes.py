"""Gives a patch of the pen model's map the shape of notes: parts it where it turns, and outlines each part.

All sizes are in the map's cells.
"""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.components import find_components
from detection.layout.pen_model import Map

Mask = NDArray[np.bool_]

_LEAST_PART = 600  # about two words; less is not worth a note of its own
_TURN_SIGMA = 8  # of the window in which the direction of the writing is judged: about half a line
_LEAST_FILL = 0.5  # a note that fills less of its box runs round something, and is cut where that frees enough
_LEAST_SAVING = 0.3  # of the box's area
_GAP_CORES = 0.25  # a row between lines crosses at most this share of the cores that a row near it does
_LEAST_OTHER_INK = 100  # about a printed word; a note whose box holds less needs no outline
_BAY, _TOLERANCE = 15, 2  # an outline passes over narrower bays, and strays so far from the writing


def parts_of(mask: Mask, cores: Map, turned_cores: Map) -> Iterator[Mask]:
    """Split a patch into parts in each of which all lines run one way, and that do not enclose the print."""
    is_turned = cv2.GaussianBlur((turned_cores - cores) * mask, (0, 0), _TURN_SIGMA) > 0
    turned, upright = _large_parts(mask & is_turned), _large_parts(mask & ~is_turned)
    if not (turned and upright):
        is_all_turned = (turned_cores * mask).sum() > (cores * mask).sum()
        turned, upright = ([mask], []) if is_all_turned else ([], [mask])
    for part in upright:
        yield from _compact_parts(part, cores)
    for part in turned:
        yield from (piece.T for piece in _compact_parts(part.T, turned_cores.T))


def outline(mask: Mask, is_inked: Mask) -> NDArray[np.int32] | None:
    """Return the corners, of shape (n, 2), of a polygon round a mask, or None if its box holds little other ink."""
    closed = cv2.morphologyEx(np.pad(mask, _BAY).view(np.uint8), cv2.MORPH_CLOSE, np.ones((_BAY, _BAY), np.uint8))
    grown = cv2.dilate(closed, np.ones((2 * _TOLERANCE + 1,) * 2, np.uint8))
    x, y, w, h = cv2.boundingRect(closed)
    if np.count_nonzero((np.pad(is_inked, _BAY) & (grown == 0))[y : y + h, x : x + w]) < _LEAST_OTHER_INK:
        return None
    contours = cv2.findContours(grown, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    contour = contours[0] if len(contours) == 1 else cv2.convexHull(np.vstack(contours))
    return np.asarray(cv2.approxPolyDP(contour, _TOLERANCE, closed=True)[:, 0] - _BAY, np.int32)


def _large_parts(mask: Mask) -> list[Mask]:
    labels, components = find_components(mask)
    return [labels == label for label in range(1, len(components)) if components[label, 4] >= _LEAST_PART]


def _compact_parts(mask: Mask, cores: Map) -> list[Mask]:
    """Cut a mask of level lines at its corners, for as long as its box is mostly empty and cutting frees enough."""
    area = _box_area(mask)
    if mask.sum() >= _LEAST_FILL * area or (corner := _corner(mask, cores)) is None:
        return [mask]
    is_above = np.arange(len(mask))[:, None] < corner
    pieces = [*_connected(mask & is_above), *_connected(mask & ~is_above)]
    parts = [part for piece in pieces for part in _compact_parts(piece, cores)]
    return parts if sum(map(_box_area, parts)) < (1 - _LEAST_SAVING) * area else [mask]


def _corner(mask: Mask, cores: Map) -> int | None:
    """Return the row between two lines at which the width of a mask changes most, if there is any such row."""
    widths, crossing = mask.sum(axis=1), (cores * mask).sum(axis=1)
    above = np.cumsum(widths)

    def is_gap(row: int) -> bool:
        nearby = crossing[max(0, row - _BAY) : row + _BAY]
        return bool(crossing[row] <= _GAP_CORES * nearby.max() and _LEAST_PART < above[row] < above[-1] - _LEAST_PART)

    def change(row: int) -> int:
        return abs(int(widths[max(0, row - _BAY) : row].sum()) - int(widths[row : row + _BAY].sum()))

    return max(filter(is_gap, range(1, len(mask))), key=change, default=None)


def _connected(mask: Mask) -> list[Mask]:
    """Return the large parts of a mask, or the whole of it unless there are several."""
    parts = _large_parts(mask)
    return parts if len(parts) > 1 else [mask]


def _box_area(mask: Mask) -> int:
    return int(np.prod(cv2.boundingRect(np.ascontiguousarray(mask).view(np.uint8))[2:]))

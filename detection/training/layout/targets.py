"""Draws a page's labels as the maps that the layout model should give."""

from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, crop
from detection.layout.geometry import LineGeometry
from detection.layout.layout_model import CELL, CLASSES, CORE_CELL, CORE_THICKNESS, SIDEWAYS, USUAL_X_HEIGHT, Map
from detection.records import Box, Role
from detection.synthetic.degradation import moved_box
from detection.training.alignment.records import PageLabels, Roles

_AREAS = frozenset({Role.HANDWRITTEN, Role.ILLUSTRATION, Role.ORNAMENT, SIDEWAYS})
_LINE_ROLES = frozenset(CLASSES) - _AREAS  # between the lines any of these will do
_PAPER_WEIGHT, _RARE_WEIGHT = 0.5, 2
_SHIFT = 4  # bits of sub-pixel precision in OpenCV's drawing

Affine = NDArray[np.float64]  # of shape (2, 3), from the labels' pixels to the image's


@dataclass(frozen=True)
class Targets:
    """All maps have a row and a column for each cell. `allowed` has a last axis of classes, the cores one of four."""

    allowed: Map
    role_weights: Map
    cores: Map
    core_weights: Map
    sizes: Map
    size_weights: Map


def draw_targets(labels: PageLabels, move: Affine, image: Image) -> Targets:
    """On a page that `move` turns on its side or upside down, the roles of lines are not asked for."""
    shape = (image.shape[0] // CELL, image.shape[1] // CELL)
    is_sideways, is_upright = abs(move[0, 1]) > abs(move[0, 0]), move[0, 0] > abs(move[0, 1])
    label_sets: dict[Roles, int] = {_LINE_ROLES | labels.unlabelled: 0, frozenset(CLASSES): 1}
    chosen, weights = np.zeros(shape, np.uint8), np.full(shape, _PAPER_WEIGHT, np.float32)
    sizes, size_weights = np.zeros((2, *shape), np.float32)
    cores, core_weights = np.zeros(image.shape, np.uint8), np.ones(shape, np.float32)
    if not labels.has_all_lines:
        core_weights[cv2.blur(image, (9, 5))[CELL // 2 :: CELL, CELL // 2 :: CELL] < 240] = 0.03

    def cells(box: Box) -> Box:
        return moved_box(box, move / CELL)

    for box in labels.unknown:
        crop(chosen, cells(box))[:], crop(core_weights, cells(box))[:] = 1, 0
    for roles, box in sorted(labels.regions, key=lambda region: -region[1].area):
        crop(chosen, area := cells(box))[:] = label_sets.setdefault(roles, len(label_sets))
        crop(weights, area)[:] = np.clip((1500 / max(1, area.area)) ** 0.5, 0.7, 5)
        crop(core_weights, area)[:] = bool(roles & _AREAS)

    zoom = float(np.hypot(*move[:, 1]))
    for line in labels.lines:
        geometry, roles = line.geometry, line.roles if is_upright else _LINE_ROLES
        roles = frozenset({SIDEWAYS}) if is_sideways else roles
        band = partial(_band, geometry, move)
        brevity = float(np.clip((30 * geometry.x_height / max(1, geometry.width)) ** 0.5, 1, 3.5))
        middle = band(0.35, 0, CELL)
        cv2.fillPoly(chosen, middle, label_sets.setdefault(roles, len(label_sets)), shift=_SHIFT)
        cv2.fillPoly(
            weights, middle, brevity * (1 if Role.BODY in roles or is_sideways else _RARE_WEIGHT), shift=_SHIFT
        )
        cv2.fillPoly(core_weights, band(1.1, 0.6, CELL), brevity**0.7, shift=_SHIFT)
        if not is_sideways:
            cv2.fillPoly(sizes, middle, float(np.log(geometry.x_height * zoom / USUAL_X_HEIGHT)), shift=_SHIFT)
            cv2.fillPoly(size_weights, middle, 1, shift=_SHIFT)
            # OpenCV fills the pixels of an outline too, which makes a band one pixel thicker.
            cv2.fillPoly(cores, band(CORE_THICKNESS / 2 - 0.5 / (geometry.x_height * zoom), 0, 1), 255, shift=_SHIFT)

    table = np.array([[name in roles for name in CLASSES] for roles in label_sets], np.float32)
    halved = cv2.resize(cores, None, fx=1 / CORE_CELL, fy=1 / CORE_CELL, interpolation=cv2.INTER_AREA) / np.float32(255)
    quarters = halved.reshape(shape[0], 2, shape[1], 2).transpose(0, 2, 1, 3).reshape(*shape, 4)
    return Targets(table[chosen], weights, quarters.astype(np.float32), core_weights[..., None], sizes, size_weights)


def _band(line: LineGeometry, move: Affine, half_height: float, reach: float, cell: int) -> list[NDArray[np.int32]]:
    """The outline of a band along a line, for drawing on a map of cells. Its height and reach are in x-heights."""
    points, offset = line.points.copy(), np.array([0, half_height * line.x_height])
    points[[0, -1], 0] += [-reach * line.x_height, reach * line.x_height]
    outline = np.vstack([points - offset, (points + offset)[::-1]]) @ move[:, :2].T + move[:, 2]
    return [np.rint((outline / cell - 0.5) * 2**_SHIFT).astype(np.int32)]

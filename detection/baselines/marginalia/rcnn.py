"""The two detectors of Axelsson et al. (2023): R-CNN over MSER proposals, and Faster R-CNN."""

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.components import find_components
from detection.imaging.images import Image, crop, rescale, resize
from detection.layout.pen_model import as_input
from detection.layout.scan import Scan
from detection.models import Model, load_model
from detection.records import Area, Box, Role

RCNN, FASTER_RCNN = "marginalia-rcnn", "marginalia-faster-rcnn"
PIECE = 67
WIDTH, HEIGHT = 352, 512  # the 350 by 500 of Axelsson et al., in whole cells of the backbone
_MSER_SCALE = 0.5


class _Thresholded:
    def __init__(self, model: Model) -> None:
        self._model, self.version = model, model.version

    def find(self, scan: Scan) -> list[Area]:
        height, width = scan.grey.shape
        sx, sy = width / scan.flat.shape[1], height / scan.flat.shape[0]
        return [
            Area(box.scaled(sx, sy).clipped(width, height), min(1.0, score), Role.HANDWRITTEN)
            for box, score in self.scored(scan.flat)
            if score >= float(self._model.metadata["threshold"])
        ]

    def scored(self, flat: Image) -> list[tuple[Box, float]]:
        raise NotImplementedError


class Rcnn(_Thresholded):
    def __init__(self, model: Model | None = None) -> None:
        super().__init__(model or load_model(RCNN))

    def scored(self, flat: Image) -> list[tuple[Box, float]]:
        """Join the pieces that are classed as writing, and that touch, into scored notes. A lone piece scores less."""
        if not (boxes := proposals(flat)):
            return []
        scores = self._model.run(as_input(pieces(flat, boxes)))[:, 1]
        chosen = [(box, float(score)) for box, score in zip(boxes, scores, strict=True) if score > 0.5]
        mask = np.zeros(flat.shape, np.uint8)
        for box, _ in chosen:
            crop(mask, box.padded(8))[:] = 1
        labels, components = find_components(mask)
        notes = (
            [piece for piece in chosen if labels[piece[0].y, piece[0].x] == label]
            for label in range(1, len(components))
        )
        return [
            (Box.around(box for box, _ in note), sum(sorted(score for _, score in note)[-3:]) / 3) for note in notes
        ]


def proposals(flat: Image) -> list[Box]:
    """Return maximally stable extremal regions (MSER), joined into words and cut into roughly square pieces."""
    small = np.pad(rescale(flat, _MSER_SCALE), ((0, 3), (0, 3)), constant_values=255)
    mask = np.zeros(small.shape, np.uint8)
    for x, y, w, h in cv2.MSER.create(delta=4, min_area=12, max_area=3000, max_variation=0.6).detectRegions(small)[1]:
        if h < 70 and w < 200:
            mask[y + h // 5 : y + h - h // 5, max(0, x - 2) : x + w + 2] = 1
    boxes = []
    for x, y, w, h, _ in find_components(mask)[1][1:].tolist():
        if w >= 10 and h >= 4:
            side = min(48, max(24, 2 * h))
            across, down = max(1, round(w / side)), max(1, round(h / side))
            boxes += [
                Box.from_corners(
                    x + w * i / across, y + h * j / down - 3, x + w * (i + 1) / across, y + h * (j + 1) / down + 3
                )
                for i in range(across)
                for j in range(down)
            ]
    return [box.scaled(1 / _MSER_SCALE, 1 / _MSER_SCALE).clipped(*flat.shape[::-1]) for box in boxes]


def pieces(flat: Image, boxes: list[Box]) -> NDArray[np.uint8]:
    return np.array([resize(crop(flat, box.padded(6)), PIECE, PIECE) for box in boxes], np.uint8)


class FasterRcnn(_Thresholded):
    def __init__(self, model: Model | None = None) -> None:
        super().__init__(model or load_model(FASTER_RCNN))

    def scored(self, flat: Image) -> list[tuple[Box, float]]:
        found = self._model.run(resize(flat, WIDTH, HEIGHT)[None, None] / np.float32(255))
        sx, sy = flat.shape[1] / WIDTH, flat.shape[0] / HEIGHT
        return [(Box.from_corners(*row[:4]).scaled(sx, sy), row[4]) for row in found.tolist()]

"""Separates ink from paper, at one working size for all scans."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.components import find_components
from detection.imaging.images import Image, crop, rescale, resize
from detection.records import Box

WORKING_SIDE = 1600


@dataclass(frozen=True)
class Ink:
    """Boxes here are in working pixels; `to_source` takes them back to the scan's."""

    flat: Image  # the page with its paper made evenly white
    labels: NDArray[np.int32]  # the blot to which each pixel belongs, or 0
    blots: NDArray[np.int32]  # x, y, w, h and area of each label; row 0 is the paper
    letter_height: float
    scale: float

    def to_source(self, box: Box) -> Box:
        return box.scaled(1 / self.scale, 1 / self.scale)

    def from_source(self, box: Box) -> Box:
        return box.scaled(self.scale, self.scale)

    def box_of(self, blots: NDArray[np.intp]) -> Box:
        x, y, w, h = self.blots[blots, :4].T
        return Box.from_corners(int(x.min()), int(y.min()), int((x + w).max()), int((y + h).max()))

    def pixels_of(self, blots: NDArray[np.intp], box: Box) -> NDArray[np.bool_]:
        is_wanted = np.zeros(len(self.blots), bool)
        is_wanted[blots] = True
        return is_wanted.take(crop(self.labels, box))


def working_scale(grey: Image) -> float:
    return WORKING_SIDE / int(max(grey.shape))


def working_copy(grey: Image) -> Image:
    height, width = (round(side * working_scale(grey)) for side in grey.shape)
    # Halving takes a small part of the time of any other reduction.
    while len(grey) >= 2 * height > 0 and grey.shape[1] >= 2 * width > 0:
        grey = np.asarray(cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.uint8)
    return flatten(resize(grey, width, height))


def find_ink(flat: Image, scale: float) -> Ink:
    level, _ = cv2.threshold(flat, 0, 255, cv2.THRESH_OTSU)
    # On a blank page Otsu's level would split the grain of the paper.
    labels, blots = find_components(flat <= min(level, 190))
    _, _, w, h, area = blots[1:].T
    heights = h[(h >= 6) & (h <= 70) & (w <= 4 * h) & (area >= 20)]
    return Ink(flat, labels, blots, float(np.median(heights)) if len(heights) >= 20 else 16.0, scale)


def flatten(grey: Image) -> Image:
    height, width = grey.shape
    small = cv2.morphologyEx(rescale(grey, 1 / 8), cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    paper = resize(np.asarray(cv2.blur(small, (3, 3)), np.uint8), width, height)
    # Black borders have no paper to divide by; they stay dark, and too large to be letters.
    return np.asarray(cv2.divide(grey, cv2.max(paper, np.full_like(paper, 60)), scale=255), np.uint8)

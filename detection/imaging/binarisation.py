"""Separates ink from paper by background normalisation and Otsu's threshold, at one working size for all scans."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.components import find_components
from detection.imaging.images import Image, crop, rescale, resize
from detection.records import Box

WORKING_SIDE = 1600  # pixels on the long side; every size in pixels that the detectors use assumes it
_MAX_INK_LEVEL = 190  # on a blank page, Otsu's threshold would be higher and split the grain of the paper
_MIN_LETTERS = 20  # fewer give no useful median height
_USUAL_LETTER_HEIGHT = 16.0  # in working pixels, for a page with fewer letters
_MIN_PAPER_LEVEL = 60  # black borders have no paper to divide by; they stay dark, and too large to be letters


@dataclass(frozen=True)
class Ink:
    """A binarised page. Its boxes are in working pixels, and `to_source` takes them back to the scan's."""

    flat: Image  # the page with its paper made evenly white
    labels: NDArray[np.int32]  # the component to which each pixel belongs, or 0
    components: NDArray[np.int32]  # x, y, w, h and area of each label; row 0 is the paper
    letter_height: float
    scale: float

    @property
    def blots(self) -> NDArray[np.int32]:
        """Another name for `components`, which methods written against `Scan` may use."""
        return self.components

    def to_source(self, box: Box) -> Box:
        return box.scaled(1 / self.scale, 1 / self.scale)

    def from_source(self, box: Box) -> Box:
        return box.scaled(self.scale, self.scale)

    def box_of(self, components: NDArray[np.intp]) -> Box:
        """Return the bounding box of the components with these labels."""
        x, y, w, h = self.components[components, :4].T
        return Box.from_corners(int(x.min()), int(y.min()), int((x + w).max()), int((y + h).max()))

    def pixels_of(self, components: NDArray[np.intp], box: Box) -> NDArray[np.bool_]:
        """Return a mask, of the size of `box`, of the pixels that belong to the components with these labels."""
        is_wanted = np.zeros(len(self.components), bool)
        is_wanted[components] = True
        return is_wanted.take(crop(self.labels, box))


def working_scale(grey: Image) -> float:
    """Return the factor that brings a scan to the working size."""
    return WORKING_SIDE / int(max(grey.shape))


def working_copy(grey: Image) -> Image:
    """Return a grey scan at the working size, with its background normalised."""
    height, width = (round(side * working_scale(grey)) for side in grey.shape)
    # Halving takes a small part of the time of any other reduction.
    while len(grey) >= 2 * height > 0 and grey.shape[1] >= 2 * width > 0:
        grey = np.asarray(cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.uint8)
    return normalise_background(resize(grey, width, height))


def find_ink(flat: Image, scale: float) -> Ink:
    """Binarise an image whose background is normalised. `scale` is its size relative to the scan."""
    level, _ = cv2.threshold(flat, 0, 255, cv2.THRESH_OTSU)
    labels, components = find_components(flat <= min(level, _MAX_INK_LEVEL))
    _, _, w, h, area = components[1:].T
    heights = h[(h >= 6) & (h <= 70) & (w <= 4 * h) & (area >= 20)]
    return Ink(
        flat,
        labels,
        components,
        float(np.median(heights)) if len(heights) >= _MIN_LETTERS else _USUAL_LETTER_HEIGHT,
        scale,
    )


def normalise_background(grey: Image) -> Image:
    """Make the paper of a grey image evenly white, by dividing it by a morphological estimate of the background."""
    height, width = grey.shape
    small = cv2.morphologyEx(rescale(grey, 1 / 8), cv2.MORPH_CLOSE, np.ones((7, 7), np.uint8))
    paper = resize(np.asarray(cv2.blur(small, (3, 3)), np.uint8), width, height)
    return np.asarray(cv2.divide(grey, cv2.max(paper, np.full_like(paper, _MIN_PAPER_LEVEL)), scale=255), np.uint8)

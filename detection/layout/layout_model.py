"""The layout model: one pass over a page that gives its text lines, their size, and the role of every part."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.binarisation import normalise_background
from detection.imaging.images import Image, resize
from detection.models import Model, load_model
from detection.records import Box, Role

MODEL = "layout"
CELL, CORE_CELL, MULTIPLE = 4, 2, 16  # pixels of the input: to a cell of roles, to one of cores, and to the coarsest
PIXELS = 400_000  # of the input, at which the small letters of a usual page are about six pixels high
USUAL_X_HEIGHT = 6.0
CORE_THICKNESS = 0.8  # x-heights
OTHER = "other"  # what looks like a note and is none: an apparatus, a commentary, line numbers
SIDEWAYS = "sideways"  # text that runs up or down the image
CLASSES: tuple[str, ...] = (
    *(Role.BODY, Role.FOOTNOTE, Role.SIDE_NOTE, Role.HEADER, Role.PAGE_NUMBER, Role.SIGNATURE, Role.CATCHWORD),
    *(OTHER, Role.HANDWRITTEN, Role.HEADING, Role.CAPTION, Role.TABLE, Role.ILLUSTRATION, Role.ORNAMENT, SIDEWAYS),
)
# The channels of the output: a score for each class, the log of the x-height, and the scores of four core cells.
ROLE_CHANNELS, SIZE_CHANNEL, CORE_CHANNELS = slice(len(CLASSES)), len(CLASSES), slice(len(CLASSES) + 1, None)

Map = NDArray[np.float32]


@dataclass(frozen=True)
class LayoutMaps:
    """The model's `output` for one page, of shape (channels, rows, columns), and the `image` that it was shown."""

    output: Map
    image: Image
    scale: float  # pixels of that image to one of the page

    @cached_property
    def roles(self) -> Map:
        """Probabilities of shape (classes, rows, columns)."""
        scores = self.output[ROLE_CHANNELS]
        odds = np.exp(scores - scores.max(axis=0))
        return np.asarray(odds / odds.sum(axis=0), np.float32)

    @cached_property
    def cores(self) -> Map:
        """The log odds that a cell lies along the middle of a printed line, at twice the resolution of the roles."""
        _, rows, columns = self.output.shape
        return self.output[CORE_CHANNELS].reshape(2, 2, rows, columns).transpose(2, 0, 3, 1).reshape(2 * rows, -1)

    def of(self, name: str) -> Map:
        return np.asarray(self.roles[CLASSES.index(name)])

    def to_cells(self, box: Box) -> Box:
        return box.scaled(self.scale / CELL, self.scale / CELL)

    def to_page(self, cells: Box) -> Box:
        return cells.scaled(CELL / self.scale, CELL / self.scale)


def layout_model() -> Model:
    return load_model(MODEL)


def usual_scale(grey: Image) -> float:
    return float((PIXELS / grey.size) ** 0.5)


def reduced(grey: Image, scale: float) -> Image:
    """A page at the size at which the model sees it, with its paper made white."""
    height, width = (max(1, round(side * scale)) for side in grey.shape)
    # Halving takes a small part of the time of any other reduction.
    while len(grey) >= 2 * height and grey.shape[1] >= 2 * width:
        grey = np.asarray(cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.uint8)
    return normalise_background(resize(grey, width, height))


def as_input(images: NDArray[np.uint8]) -> Map:
    """Takes pages of shape (pages, height, width), and gives their ink from 0 to 1 with an axis for one channel."""
    return np.asarray((255 - images[:, None]) * np.float32(1 / 255), np.float32)


def layout_maps(grey: Image, scale: float, model: Model | None = None) -> LayoutMaps:
    image = reduced(grey, scale)
    padded = np.pad(image, [(0, -side % MULTIPLE) for side in image.shape], constant_values=255)
    return LayoutMaps((model or layout_model()).run(as_input(padded[None]))[0], image, scale)

"""The page model: a segmentation network that gives each small cell of a page a probability for each region type."""

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, resize
from detection.models import Model, load_model
from detection.records import Role

MODEL = "page-model"
WIDTH, HEIGHT, CELL = 608, 896, 4
# "other" is what looks like a note and is none: an apparatus, a commentary, line numbers.
PARTS: tuple[str, ...] = (
    *(Role.BODY, Role.FOOTNOTE, Role.SIDE_NOTE, Role.HEADER, Role.PAGE_NUMBER, Role.SIGNATURE, Role.CATCHWORD),
    *("other", Role.HANDWRITTEN),
)
# The smallest real region of each kind, in cells across and down.
MIN_REGION_CELLS = {
    **dict.fromkeys((Role.SIDE_NOTE, Role.CATCHWORD), (3, 2)),
    **dict.fromkeys((Role.PAGE_NUMBER, Role.SIGNATURE), (2, 2)),
    Role.FOOTNOTE: (12, 2),
    Role.HEADER: (6, 2),
    Role.HANDWRITTEN: (5, 3),
}


def resize_to_input(flat: Image) -> Image:
    """Stretch a page to the one shape in which the model was trained."""
    return resize(flat, WIDTH, HEIGHT)


def as_input(pages: NDArray[np.uint8]) -> NDArray[np.float32]:
    """Turn grey pages of shape (batch, HEIGHT, WIDTH) into ink from 0 to 1, of shape (batch, 1, HEIGHT, WIDTH)."""
    return (1 - pages[:, None] / np.float32(255)).astype(np.float32)


def page_model() -> Model:
    return load_model(MODEL)


def part_map(flat: Image, model: Model | None = None) -> NDArray[np.float32]:
    """Return the probabilities of a page, of shape (len(PARTS), HEIGHT / CELL, WIDTH / CELL)."""
    return np.asarray((model or page_model()).run(as_input(resize_to_input(flat)[None]))[0])


def peak(probabilities: NDArray[np.float32], cells: tuple[int, int]) -> float:
    """Return the highest mean probability in any window of so many cells across and down."""
    return float(cv2.blur(probabilities, cells).max())

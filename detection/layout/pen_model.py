"""The pen model: one small network that sees where the notes are, which ink is a pen's, and how its lines run."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.images import Image, crop, rescale
from detection.models import Model, load_model
from detection.records import Box

MODEL = "marginalia-pen"
PAGE_SCALE = 0.64  # of the working size: enough to find a note by, though not to cut it up
CELL, MULTIPLE = 2, 16
Map = NDArray[np.float32]


@dataclass(frozen=True)
class PenMaps:
    """Probabilities by cell. `scale` is the number of cells to a pixel of the scan."""

    notes: Map
    ink: Map
    cores: Map  # the middles of upright lines
    turned_cores: Map
    scale: float

    def within(self, cells: Map, box: Box) -> Map:
        return crop(cells, box.scaled(self.scale, self.scale))


def pen_model() -> Model:
    return load_model(MODEL)


def pen_maps(flat: Image, flat_scale: float, scale: float = PAGE_SCALE, model: Model | None = None) -> PenMaps:
    """`flat` is the scan at `flat_scale`, and the model sees it at `scale`."""
    image = rescale(flat, scale)
    height, width = image.shape
    batch = as_input(np.pad(image, ((0, -height % MULTIPLE), (0, -width % MULTIPLE)), "edge")[None])
    maps = (model or pen_model()).run(batch)[0, :, : -(-height // CELL), : -(-width // CELL)]
    return PenMaps(maps[0], maps[1], maps[2], maps[3], flat_scale * scale / CELL)


def as_input(flats: NDArray[np.uint8]) -> Map:
    """The root lifts pencil, which is a fraction as dark as print."""
    return np.asarray(cv2.LUT(flats.reshape(-1, flats.shape[2]), _TONES), np.float32).reshape(flats.shape)[:, None]


_TONES = np.sqrt(1.05 - np.arange(256, dtype=np.float32) / 255) * 2 - 0.6

"""The pen model: a segmentation network that finds handwritten notes, their ink, and the centres of their lines."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, crop, rescale
from detection.models import Model, file_name, load_model, weights_folders, weights_path
from detection.records import Box

MODEL, QUANTISED_MODEL = "marginalia-pen", "marginalia-glance"
PAGE_SCALE = 0.64  # of the working size: enough to find a note by, though not to cut it up
CELL, MULTIPLE = 2, 16
MIN_NOTE_PEAK = 0.3  # a page whose map stays below this has no candidate for a note
_MIN_REFINED = 0.25  # cells above this are computed again in full precision
# In cells: the smallest note, across and down; the paper that counts with a note; and how far the network sees.
_SMALLEST_NOTE, _NOTE_MARGIN, _RECEPTIVE_FIELD = (5, 3), 8, 96
Map = NDArray[np.float32]


@dataclass(frozen=True)
class PenMaps:
    """Probabilities by cell, each of shape (rows, columns). `scale` is the number of cells to a pixel of the scan."""

    notes: Map
    ink: Map
    cores: Map  # the middles of upright lines
    turned_cores: Map
    scale: float

    def within(self, cells: Map, box: Box) -> Map:
        """Crop one of the maps to a box that is in the scan's pixels."""
        return crop(cells, box.scaled(self.scale, self.scale))


def pen_model() -> Model:
    return load_model(MODEL)


def quantised_pen_model() -> Model:
    """Return the pen model quantised to eight bits, which takes a third of the time."""
    return load_model(_quantised_name(weights_folders()))


@cache
def _quantised_name(_folders: object) -> str:
    """Return the name of the quantised model, or of the full one if a user's weights came without it.

    The packaged quantised model would pass over what the user's model has learnt to see.
    """
    is_paired = weights_path(file_name(QUANTISED_MODEL)).parent == weights_path(file_name(MODEL)).parent
    return QUANTISED_MODEL if is_paired else MODEL


def pen_maps(flat: Image, flat_scale: float, scale: float = PAGE_SCALE, model: Model | None = None) -> PenMaps:
    """Run the pen model on `flat`, which is the scan at `flat_scale`, after resizing that by `scale`."""
    image = rescale(flat, scale)
    return _as_maps((model or pen_model()).run(_padded_input(image))[0], image, flat_scale * scale)


def page_maps(flat: Image, flat_scale: float) -> PenMaps:
    """Return the maps of a whole page: by the quantised model, and in full precision around anything like a note.

    Rounding could otherwise move the sample that the verifier is given, and so change its verdict.
    """
    image, quantised, pen = rescale(flat, PAGE_SCALE), quantised_pen_model(), pen_model()
    batch = _padded_input(image)
    cells = quantised.run(batch)[0]
    if quantised is not pen and note_peak(cells[0]) >= MIN_NOTE_PEAK:
        uncertain = Box(*cv2.boundingRect((cells[0] > _MIN_REFINED).view(np.uint8))).padded(_NOTE_MARGIN)
        (top, bottom), (left, right) = (
            _with_context(uncertain.y, uncertain.bottom),
            _with_context(uncertain.x, uncertain.right),
        )
        exact = pen.run(batch[..., CELL * top : CELL * bottom, CELL * left : CELL * right])[0]
        for rough, refined in zip(cells, exact, strict=True):
            crop(rough, uncertain)[:] = crop(refined, uncertain._replace(x=uncertain.x - left, y=uncertain.y - top))
    return _as_maps(cells, image, flat_scale * PAGE_SCALE)


def _with_context(start: int, end: int) -> tuple[int, int]:
    """Widen a range of cells by the network's receptive field, on the grid of its coarsest layer."""
    step = MULTIPLE // CELL
    return max(0, start - _RECEPTIVE_FIELD) // step * step, -(-(end + _RECEPTIVE_FIELD) // step) * step


def _padded_input(image: Image) -> Map:
    height, width = image.shape
    return as_input(np.pad(image, ((0, -height % MULTIPLE), (0, -width % MULTIPLE)), "edge")[None])


def _as_maps(cells: Map, image: Image, scale: float) -> PenMaps:
    notes, ink, cores, turned_cores = cells[:, : -(-image.shape[0] // CELL), : -(-image.shape[1] // CELL)]
    return PenMaps(notes, ink, cores, turned_cores, scale / CELL)


def note_peak(notes: Map) -> float:
    """Return the highest mean probability in any window of the size of the smallest note."""
    return float(cv2.blur(notes, _SMALLEST_NOTE, borderType=cv2.BORDER_CONSTANT).max())


def as_input(flats: NDArray[np.uint8]) -> Map:
    """Turn grey images of shape (batch, height, width) into an input of shape (batch, 1, height, width).

    A square root strengthens pencil, which is a fraction as dark as print.
    """
    return np.asarray(cv2.LUT(flats.reshape(-1, flats.shape[2]), _TONES), np.float32).reshape(flats.shape)[:, None]


_TONES = np.sqrt(1.05 - np.arange(256, dtype=np.float32) / 255) * 2 - 0.6

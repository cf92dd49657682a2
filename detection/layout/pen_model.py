"""The pen model: one small network that sees where the notes are, which ink is a pen's, and how its lines run."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, crop, rescale
from detection.models import Model, file_name, load_model, weights_folders, weights_path
from detection.records import Box

MODEL, GLANCE = "marginalia-pen", "marginalia-glance"
PAGE_SCALE = 0.64  # of the working size: enough to find a note by, though not to cut it up
CELL, MULTIPLE = 2, 16
WORTH_A_LOOK, _DOUBTFUL = 0.3, 0.25
# In cells: the smallest note, across and down; the paper that counts with a note; and how far the network sees.
_SMALLEST_NOTE, _AROUND, _SIGHT = (5, 3), 8, 96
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


def glance_model() -> Model:
    """The pen model in eight bits, which takes a third of the time."""
    return load_model(_glance_name(weights_folders()))


@cache
def _glance_name(_folders: object) -> str:
    """A user's pen model that came without one is its own: ours would pass over what theirs has learnt to see."""
    is_paired = weights_path(file_name(GLANCE)).parent == weights_path(file_name(MODEL)).parent
    return GLANCE if is_paired else MODEL


def pen_maps(flat: Image, flat_scale: float, scale: float = PAGE_SCALE, model: Model | None = None) -> PenMaps:
    """`flat` is the scan at `flat_scale`, and the model sees it at `scale`."""
    image = rescale(flat, scale)
    return _as_maps((model or pen_model()).run(_padded_input(image))[0], image, flat_scale * scale)


def page_maps(flat: Image, flat_scale: float) -> PenMaps:
    """The maps of a whole page: at a glance, and by the pen model itself around anything that may be a note.

    Rounding can move the sample that the second look is given, and so change its verdict.
    """
    image, glance, pen = rescale(flat, PAGE_SCALE), glance_model(), pen_model()
    batch = _padded_input(image)
    cells = glance.run(batch)[0]
    if glance is not pen and note_peak(cells[0]) >= WORTH_A_LOOK:
        doubtful = Box(*cv2.boundingRect((cells[0] > _DOUBTFUL).view(np.uint8))).padded(_AROUND)
        (top, bottom), (left, right) = _seen(doubtful.y, doubtful.bottom), _seen(doubtful.x, doubtful.right)
        exact = pen.run(batch[..., CELL * top : CELL * bottom, CELL * left : CELL * right])[0]
        for own, better in zip(cells, exact, strict=True):
            crop(own, doubtful)[:] = crop(better, doubtful._replace(x=doubtful.x - left, y=doubtful.y - top))
    return _as_maps(cells, image, flat_scale * PAGE_SCALE)


def _seen(start: int, end: int) -> tuple[int, int]:
    """The cells that the network looks at to judge these, on the grid of its coarsest layer."""
    step = MULTIPLE // CELL
    return max(0, start - _SIGHT) // step * step, -(-(end + _SIGHT) // step) * step


def _padded_input(image: Image) -> Map:
    height, width = image.shape
    return as_input(np.pad(image, ((0, -height % MULTIPLE), (0, -width % MULTIPLE)), "edge")[None])


def _as_maps(cells: Map, image: Image, scale: float) -> PenMaps:
    notes, ink, cores, turned_cores = cells[:, : -(-image.shape[0] // CELL), : -(-image.shape[1] // CELL)]
    return PenMaps(notes, ink, cores, turned_cores, scale / CELL)


def note_peak(notes: Map) -> float:
    """The highest mean over the room of the smallest note."""
    return float(cv2.blur(notes, _SMALLEST_NOTE, borderType=cv2.BORDER_CONSTANT).max())


def as_input(flats: NDArray[np.uint8]) -> Map:
    """The root lifts pencil, which is a fraction as dark as print."""
    return np.asarray(cv2.LUT(flats.reshape(-1, flats.shape[2]), _TONES), np.float32).reshape(flats.shape)[:, None]


_TONES = np.sqrt(1.05 - np.arange(256, dtype=np.float32) / 255) * 2 - 0.6

"""A handwritten line as the readers take it: one height, white paper and black ink."""

import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, resize

HEIGHT, STEP = 48, 4
_NARROWEST, _WIDEST = 8, 2400
_FAINTEST = 24  # grey levels; less than this is the grain of the paper, and is not made into ink


def resize_to_line_height(line: Image) -> Image:
    width = round(line.shape[1] * HEIGHT / line.shape[0])
    return resize(line, min(_WIDEST, max(_NARROWEST, width)), HEIGHT)


def ink_coverage(line: Image) -> NDArray[np.float32]:
    """How much ink covers each pixel, from 0 to 1, whatever the tone of paper and pen."""
    ink, paper = np.percentile(line, [0.5, 65])
    return np.asarray(np.clip((paper - line) / max(_FAINTEST, paper - ink), 0, 1), np.float32)


def as_input(strips: list[NDArray[np.float32]], width: int) -> NDArray[np.float32]:
    """Paper is 1 and ink is -1; what is added on the right is paper."""
    batch = np.ones((len(strips), 1, HEIGHT, width), np.float32)
    for place, strip in zip(batch, strips, strict=True):
        place[0, :, : strip.shape[1]] -= 2 * strip
    return batch


def padded_width(width: int, multiple: int = STEP * 2) -> int:
    return -(-width // multiple) * multiple


def best_steps(best: NDArray[np.intp]) -> NDArray[np.intp]:
    """The steps at which characters begin. In CTC a repeated class is one character, and class 0 is none."""
    return np.flatnonzero((best != 0) & (best != np.r_[0, best[:-1]]))


def gap_near(ink: NDArray[np.float32], step: int) -> int:
    """The emptiest column near the step at which a space was read: a reader's sense of place is loose."""
    columns = np.convolve(ink.sum(axis=0), np.ones(5), "same")
    distances = abs(np.arange(len(columns)) - (step + 0.5) * STEP)
    return int(np.argmin(columns + 0.15 * distances + 100 * (distances > 14)))

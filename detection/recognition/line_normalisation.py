"""Normalises the image of a handwritten line for the readers: one height, white paper and black ink."""

import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, resize

HEIGHT = 48  # that of the pretrained recogniser from which the reader starts
STEP = 4  # the columns of a line for each output of the reader
_MIN_WIDTH, _MAX_WIDTH = 8, 2400
_PAPER_PERCENTILE = 65
_MIN_CONTRAST = 24  # grey levels; less than this is the grain of the paper, and is not made into ink


def resize_to_line_height(line: Image) -> Image:
    """Resize a grey line to HEIGHT rows, keeping its proportions as far as the limits on width allow."""
    width = round(line.shape[1] * HEIGHT / line.shape[0])
    return resize(line, min(_MAX_WIDTH, max(_MIN_WIDTH, width)), HEIGHT)


def with_margins(line: Image, share: float) -> Image:
    """Add paper above and below a grey line, each a share of its height. A negative share trims the line."""
    rows = round(abs(share) * len(line))
    if share < 0:
        return line[rows : len(line) - rows]
    return np.pad(line, ((rows, rows), (0, 0)), constant_values=np.percentile(line, _PAPER_PERCENTILE))


def ink_coverage(line: Image) -> NDArray[np.float32]:
    """Return how much ink covers each pixel, from 0 to 1, whatever the tone of the paper and the pen."""
    ink, paper = np.percentile(line, [0.5, _PAPER_PERCENTILE])
    return np.asarray(np.clip((paper - line) / max(_MIN_CONTRAST, paper - ink), 0, 1), np.float32)


def as_input(strips: list[NDArray[np.float32]], width: int) -> NDArray[np.float32]:
    """Stack lines of ink into shape (batch, 1, HEIGHT, width), with 1 for paper and -1 for ink, padded with paper."""
    batch = np.ones((len(strips), 1, HEIGHT, width), np.float32)
    for place, strip in zip(batch, strips, strict=True):
        place[0, :, : strip.shape[1]] -= 2 * strip
    return batch


def padded_width(width: int, multiple: int = STEP * 2) -> int:
    """Round a width up to a multiple."""
    return -(-width // multiple) * multiple


def gap_near(ink: NDArray[np.float32], step: int) -> int:
    """Return the emptiest column near the step at which a space was read, since CTC aligns only loosely."""
    columns = np.convolve(ink.sum(axis=0), np.ones(5), "same")
    distances = abs(np.arange(len(columns)) - (step + 0.5) * STEP)
    return int(np.argmin(columns + 0.15 * distances + 100 * (distances > 14)))

"""Batches of real and synthetic lines, each distorted anew. Lines that the reader gets wrong come up more often."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from random import Random

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, rescale, resize
from detection.recognition.line_strips import HEIGHT
from detection.training.print.real_lines import ZOOM, Example

_COLUMNS = 18_000  # in a batch, whatever the width of its lines
_ROUND = 640  # so many lines are drawn together, so that each batch has lines of like width
_SYNTHETIC_SHARE = 0.33
_WIDTH_STEP, _WIDEST = 64, 1600  # torch prepares its kernels anew for each width
_EASY, _WRONG_LABEL = 0.2, 30  # the priority of a line without loss, and the loss that no true label has
_LETTER_GAP = 5  # columns of a stored strip; a wider blank is a space
_NOISE_SIZE = (1024, 4096)


@dataclass(frozen=True)
class Batch:
    strips: NDArray[np.float32]  # of shape (lines, 1, HEIGHT, columns)
    texts: list[tuple[str, ...]]
    indexes: list[int]  # of the examples


class BatchSampler:
    def __init__(self, real: Sequence[Example], synthetic: Sequence[Example]) -> None:
        kinds = [[line for line in kind if line.ink.shape[1] <= _WIDEST * ZOOM] for kind in (real, synthetic)]
        weights = [np.array([line.weight for line in kind], float) for kind in kinds]
        shares = (1 - _SYNTHETIC_SHARE, _SYNTHETIC_SHARE)
        self._examples = kinds[0] + kinds[1]
        self._weights = np.concatenate(
            [kind * share / max(1e-9, kind.sum()) for kind, share in zip(weights, shares, strict=True)]
        )
        self._priorities = np.ones(len(self._examples))
        self._waiting: list[Batch] = []

    def batch(self, step: int) -> Batch:
        if not self._waiting:
            rng, chances = Random(step), self._weights * self._priorities
            drawn = np.random.default_rng(step).choice(len(chances), _ROUND, p=chances / chances.sum()).tolist()
            self._waiting = batches_of([(i, _augment(self._examples[i].ink, rng)) for i in drawn], self._examples)
            rng.shuffle(self._waiting)
        return self._waiting.pop()

    def note_losses(self, batch: Batch, losses: NDArray[np.float32]) -> None:
        self._priorities[batch.indexes] = np.where(losses < _WRONG_LABEL, _EASY + np.clip(losses, 0, 3) / 3, _EASY)


def batches_of(strips: Sequence[tuple[int, Image]], examples: Sequence[Example]) -> list[Batch]:
    """Groups strips, each given with the index of its example, into batches of about the same number of columns."""
    waiting, batches = sorted(strips, key=lambda pair: -pair[1].shape[1]), []
    while waiting:
        width = -(-waiting[0][1].shape[1] // _WIDTH_STEP) * _WIDTH_STEP
        count = min(64, _COLUMNS // width)
        lines, waiting = waiting[:count], waiting[count:]
        inks = np.zeros((len(lines), 1, HEIGHT, width), np.float32)
        for ink, (_, strip) in zip(inks, lines, strict=True):
            ink[0, :, : strip.shape[1]] = strip / np.float32(255)
        batches.append(Batch(inks, [examples[index].texts for index, _ in lines], [index for index, _ in lines]))
    return batches


def as_read(ink: Image, stretch: float = 1) -> Image:
    """A stored strip at the size at which it is read."""
    return resize(ink, round(ink.shape[1] / ZOOM * stretch), HEIGHT)


@cache
def _noise(grain: int) -> NDArray[np.float32]:
    rows, columns = _NOISE_SIZE
    coarse = np.random.default_rng(grain).standard_normal((rows // grain, columns // grain), np.float32)
    return np.asarray(cv2.resize(coarse, (columns, rows)), np.float32)


def _closely_set(ink: Image, rng: Random) -> Image:
    """Narrows the spaces between words, as a compositor did who was short of room."""
    is_blank = ink[len(ink) // 4 : -len(ink) // 4].max(axis=0) < 100
    is_space = np.convolve(is_blank, np.ones(_LETTER_GAP), "same") == _LETTER_GAP
    is_space[: len(ink) // 3] = is_space[-len(ink) // 3 :] = False
    return np.ascontiguousarray(ink[:, ~is_space | (np.arange(len(is_space)) % rng.randint(2, 5) == 0)])


def _augment(ink: Image, rng: Random) -> Image:
    """Distorts a strip as another font, impression, scan and line finder might give it."""
    if rng.random() < 0.2:
        ink = _closely_set(ink, rng)
    height, width = ink.shape

    def field(grain: int, spread: float) -> NDArray[np.float32]:
        y, x = rng.randrange(_NOISE_SIZE[0] - height), rng.randrange(_NOISE_SIZE[1] - width)
        return _noise(grain)[y : y + height, x : x + width] * np.float32(spread)

    ys, xs = np.arange(height, dtype=np.float32)[:, None] - height / 2, np.arange(width, dtype=np.float32)
    across = field(12, rng.uniform(0, 0.8)) + xs + rng.gauss(0, 0.05) * ys
    down = field(16, rng.uniform(0, 0.7)) + (ys * rng.lognormvariate(0, 0.08) + (height / 2 + rng.gauss(0, 1.1)))
    ink = np.asarray(cv2.remap(ink, across, down, cv2.INTER_LINEAR), np.uint8)
    if rng.random() < 0.5:
        # Blurred and cut again at an uneven level, strokes grow fat or break.
        level = rng.uniform(70, 165) + field(rng.choice([3, 6, 20]), rng.uniform(0, 28))
        levels = (cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.5, 1.2)) - level) * rng.uniform(1.1, 3.5) + 128
        ink = levels.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.2:
        levels = ink * np.float32(rng.uniform(0.7, 1)) + field(rng.choice([2, 4, 10]), rng.uniform(5, 25))
        ink = levels.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.08:
        # In a two-tone scan, the other side of the leaf shows through as broken black letters.
        reverse = np.roll(ink[:, ::-1], rng.randrange(height), 0) + field(2, 45) + field(30, 60)
        ink = np.maximum(ink, ((reverse - rng.uniform(235, 310)) * 6).clip(0, 255).astype(np.uint8))
    if rng.random() < 0.2:
        ink = resize(rescale(ink, rng.uniform(0.35, 0.65)), width, height)
    return as_read(ink, rng.uniform(0.84, 1.14))

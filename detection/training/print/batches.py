"""Batches of real and synthetic lines, each distorted anew."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from random import Random

import cv2
import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image, rescale, resize
from detection.recognition.dewarping import HEIGHT
from detection.training.print.real_lines import ZOOM, Example
from detection.training.print.synthetic_lines import synthetic_line

_LINES, _BATCHES = 16, 12  # so many batches are made together, so that each has lines of like width
_REAL_SHARE = 0.62
_WIDTH_STEP, _WIDEST = 64, 1280  # torch prepares its kernels anew for each width

Batch = tuple[NDArray[np.float32], list[str]]


class BatchSampler:
    def __init__(self, real: Sequence[Example], texts: Mapping[str, Sequence[str]]) -> None:
        self._real = [example for example in real if example.ink.shape[1] <= _WIDEST * ZOOM]
        self._texts = texts
        self._round = lru_cache(maxsize=1)(self._batches)

    def batch(self, step: int) -> Batch:
        return self._round(step // _BATCHES)[step % _BATCHES]

    def _batches(self, seed: int) -> list[Batch]:
        rng = Random(seed)
        examples = (
            rng.choice(self._real) if self._real and rng.random() < _REAL_SHARE else synthetic_line(self._texts, rng)
            for _ in range(_LINES * _BATCHES)
        )
        lines = sorted(
            (Example(_augment(example.ink, rng), example.text) for example in examples),
            key=lambda example: example.ink.size,
        )
        batches = [_stack(lines[start : start + _LINES]) for start in range(0, len(lines), _LINES)]
        rng.shuffle(batches)
        return batches


def _stack(lines: Sequence[Example]) -> Batch:
    width = -(-max(line.ink.shape[1] for line in lines) // _WIDTH_STEP) * _WIDTH_STEP
    inks = np.zeros((len(lines), 1, HEIGHT, width), np.float32)
    for ink, line in zip(inks, lines, strict=True):
        ink[0, :, : line.ink.shape[1]] = line.ink / np.float32(255)
    return inks, [line.text for line in lines]


def _augment(ink: Image, rng: Random) -> Image:
    """As another font, impression and scan might give it."""
    noise, (height, width) = np.random.default_rng(rng.getrandbits(32)), ink.shape

    def field(grain: int, spread: float) -> NDArray[np.float32]:
        coarse = noise.standard_normal((height // grain + 2, width // grain + 2), np.float32) * np.float32(spread)
        return np.asarray(cv2.resize(coarse, (width, height)), np.float32)

    ys, xs = np.indices(ink.shape, np.float32)
    ys -= height / 2
    across = xs + rng.gauss(0, 0.05) * ys + field(12, rng.uniform(0, 0.9))
    down = ys * rng.lognormvariate(0, 0.07) + (height / 2 + rng.gauss(0, 1)) + field(16, rng.uniform(0, 0.8))
    levels: NDArray[np.floating] = cv2.remap(ink, across, down, cv2.INTER_LINEAR).astype(np.float32)
    if rng.random() < 0.6:
        # Blurred and cut again at an uneven level, strokes grow fat or break.
        level = rng.uniform(75, 165) + field(rng.choice([3, 6, 20]), rng.uniform(0, 28))
        levels = (cv2.GaussianBlur(levels, (0, 0), rng.uniform(0.5, 1.2)) - level) * rng.uniform(1.1, 3.5) + 128
    if rng.random() < 0.3:
        levels = levels.clip(0, 255) * rng.uniform(0.7, 1) + field(rng.choice([2, 4, 10]), rng.uniform(5, 28))
    ink = levels.clip(0, 255).astype(np.uint8)
    if rng.random() < 0.15:
        ink = rescale(ink, rng.uniform(0.35, 0.6))
    return resize(ink, round(width / ZOOM * rng.uniform(0.86, 1.14)), HEIGHT)

"""Batches of pages, each overlaid, moved and degraded anew."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np

from detection.imaging.images import Image, crop, rescale, resize
from detection.layout.layout_model import Map, as_input
from detection.records import Box
from detection.training.alignment.records import PageLabels
from detection.training.layout.examples import ZOOM, Example
from detection.training.layout.overlays import Overlays
from detection.training.layout.targets import Affine, Targets, draw_targets

WIDTH, HEIGHT = 512, 800
_PAGES = 4
_SYNTHETIC_SHARE = 0.3
_EASY, _HARD = 0.5, 3  # the least and the greatest priority of a page, by its last loss over the mean


@dataclass(frozen=True)
class Batch:
    pages: Map  # of shape (pages, 1, HEIGHT, WIDTH)
    targets: list[Targets]
    indexes: list[int]  # of the examples


class BatchSampler:
    """Pages on which the model last did badly come up more often, which mines the false alarms from clean pages."""

    def __init__(self, real: Sequence[Example], synthetic: Sequence[Example], overlays: Overlays) -> None:
        weights = [np.array([example.weight for example in kind], float) for kind in (real, synthetic)]
        shares = (1 - _SYNTHETIC_SHARE, _SYNTHETIC_SHARE)
        self._examples, self._overlays = [*real, *synthetic], overlays
        self._weights = np.concatenate(
            [kind * share / max(1e-9, kind.sum()) for kind, share in zip(weights, shares, strict=True)]
        )
        self._priorities, self._mean_loss = np.ones(len(self._examples)), 0.0

    def batch(self, step: int) -> Batch:
        rng = Random(step)
        indexes = rng.choices(range(len(self._examples)), (self._weights * self._priorities).tolist(), k=_PAGES)
        pages = [augmented(self._examples[index], self._overlays, rng) for index in indexes]
        return Batch(as_input(np.array([image for image, _ in pages])), [targets for _, targets in pages], indexes)

    def note_losses(self, batch: Batch, losses: Map) -> None:
        self._mean_loss += (float(losses.mean()) - self._mean_loss) * (0.02 if self._mean_loss else 1)
        self._priorities[batch.indexes] = np.clip((losses.clip(0) / max(1e-9, self._mean_loss)) ** 0.5, _EASY, _HARD)


def as_shown(example: Example) -> tuple[Image, Targets]:
    """An example without any distortion, for measuring."""
    image = example.image
    zoom = min(WIDTH / image.shape[1], HEIGHT / image.shape[0])
    move = np.array([[zoom, 0, 0], [0, zoom, 0]])
    shown = _warped(image, move, 255)
    return shown, draw_targets(example.labels, move, shown)


def augmented(example: Example, overlays: Overlays, rng: Random) -> tuple[Image, Targets]:
    image, labels = overlays.add(example.image, example.labels, rng)
    move = _random_move(image, labels, rng)
    shown = _warped(image, move, rng.choice([255] * 5 + [rng.randint(0, 120), rng.randint(120, 230)]))
    if rng.random() < 0.07:
        _add_facing_page(shown, rng)
    shown = _degraded(shown, rng)
    return shown, draw_targets(labels, move, shown)


def _warped(image: Image, move: Affine, ground: int) -> Image:
    # Labels count from the corner of a pixel, and OpenCV from its centre.
    centred = np.c_[move[:, :2], move[:, 2] + move[:, :2].sum(axis=1) / 2 - 0.5]
    return np.asarray(cv2.warpAffine(image, centred, (WIDTH, HEIGHT), borderValue=(ground,)), np.uint8)


def _random_move(image: Image, labels: PageLabels, rng: Random) -> Affine:
    """Scales, skews and shifts a page, but never so far that a labelled part leaves the image."""
    height, width = image.shape
    boxes = [line.geometry.box for line in labels.lines] + [box for _, box in labels.regions]
    content = Box.around([Box(width // 4, height // 4, width // 2, height // 2), *boxes]).padded(3)
    turn = rng.choices([0, 90, 180, 270], [94, 2, 2, 2])[0] + rng.gauss(0, rng.choice([0.3, 0.3, 1.5]))
    zoom = rng.choice([rng.uniform(0.88, 1.2)] * 5 + [rng.uniform(0.66, 0.9)]) / ZOOM
    linear = np.diag([zoom * rng.uniform(0.88, 1.1), zoom]) @ cv2.getRotationMatrix2D((0, 0), turn, 1)[:, :2]
    corners = np.array([[content.x, content.right] * 2, [content.y] * 2 + [content.bottom] * 2], float)
    fit = np.minimum(1, np.array([WIDTH, HEIGHT]) / np.ptp(linear @ corners, axis=1))
    linear = np.diag(np.minimum(fit, 1.15 * fit.min())) @ linear
    low, high = -(linear @ corners).min(axis=1), np.array([WIDTH, HEIGHT]) - (linear @ corners).max(axis=1)
    centred = np.array([WIDTH, HEIGHT]) / 2 - linear @ [width / 2, height / 2]
    return np.column_stack(
        [linear, np.clip(centred + np.array([rng.gauss(0, 20), rng.gauss(0, 25)]), low, np.maximum(low, high))]
    )


def _add_facing_page(image: Image, rng: Random) -> None:
    """The ends of the facing page's lines, beyond the gutter, where that side is free."""
    width = rng.randint(12, 40)
    edge = crop(image, Box(rng.choice([0, WIDTH - width - 14]), 0, width + 14, HEIGHT))
    if edge.min() > 150:
        strip = np.roll(image[:, WIDTH // 2 : WIDTH // 2 + width], rng.randint(-20, 20), 0)
        gutter = np.tile(np.interp(np.arange(14), [0, 7, 13], [255, rng.randint(30, 200), 255]), (HEIGHT, 1))
        edge[:] = np.hstack([strip, gutter] if np.shares_memory(edge, image[:, :1]) else [gutter, strip])


def _degraded(image: Image, rng: Random) -> Image:
    if rng.random() < 0.12:
        image = resize(rescale(image, rng.uniform(0.55, 0.85)), WIDTH, HEIGHT)
    ink = (1 - (np.arange(256) / 255) ** rng.uniform(0.65, 1.7)) * rng.uniform(0.65, 1.25) + rng.choice(
        [0, 0.05]
    ) * rng.random()
    image = np.asarray(cv2.LUT(image, (255 * (1 - ink.clip(0, 1))).astype(np.uint8)), np.uint8)
    if rng.random() < 0.3:
        grain = rng.choice([1, 2, 4])
        noise = np.random.default_rng(rng.getrandbits(32)).integers(
            0, rng.randint(6, 26), (HEIGHT // grain, WIDTH // grain), np.uint8
        )
        image = np.asarray(cv2.subtract(image, resize(noise, WIDTH, HEIGHT)), np.uint8)
    return image

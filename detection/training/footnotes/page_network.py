"""The page model's network, and how it is trained."""

import math
from collections.abc import Sequence
from pathlib import Path
from random import Random

import cv2
import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from detection.layout.page_model import CELL, HEIGHT, MIN_REGION_CELLS, MODEL, PARTS, WIDTH, as_input
from detection.records import Box, Role
from detection.training.footnotes.examples import Example, cell_box
from detection.training.neural import convolution, fit, save_network

STEPS, _BATCH = 14_400, 4
_QUANTISING_PAGES = 32  # of real ones, and as many of any kind


class _Context(nn.Module):
    """Lets each row see all other rows, or each column all columns: small type is small only by comparison."""

    def __init__(self, channels: int, axis: int) -> None:
        super().__init__()
        self.axis = axis
        self.enter = nn.Conv1d(2 * channels + 1, channels, 1)
        self.steps = nn.ModuleList(
            nn.Sequential(nn.Conv1d(channels, channels, 3, 1, d, d, bias=False), nn.BatchNorm1d(channels), nn.ReLU())
            for d in (1, 2, 4, 8, 16)
        )
        self.whole = nn.Conv1d(channels, channels, 1)
        self.leave = nn.Conv1d(channels, channels, 1)

    def forward(self, cells: Tensor) -> Tensor:
        mean = cells.mean(self.axis)
        place = torch.linspace(-1, 1, mean.shape[2]).to(mean.dtype) + torch.zeros_like(mean[:, :1])
        line = self.enter(torch.cat([mean, cells.amax(self.axis), place], 1))
        line = line + self.whole(line.amax(2, keepdim=True))
        for step in self.steps:
            line = line + step(line)
        return cells + torch.unsqueeze(self.leave(line), self.axis)


class PageNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        stem = nn.Sequential(nn.Conv2d(1, 24, 6, 4, 1, bias=False), nn.BatchNorm2d(24), nn.ReLU(inplace=True))
        self.fine = nn.Sequential(stem, convolution(24, 32), convolution(32, 48, 2), convolution(48, 48))
        self.coarse = nn.Sequential(convolution(48, 64, 2), convolution(64, 64))
        self.contexts = nn.ModuleList([_Context(64, 3), _Context(64, 2), _Context(64, 3)])
        self.mixers = nn.ModuleList([convolution(64, 64, dilation=d) for d in (1, 2, 4)])
        self.narrow = nn.Conv2d(64, 48, 1)
        self.head = nn.Sequential(convolution(48, 48), nn.Conv2d(48, 4 * len(PARTS), 1), nn.PixelShuffle(2))

    def forward(self, pages: Tensor) -> Tensor:
        fine = self.fine(pages)
        cells = self.coarse(fine)
        for context, mixer in zip(self.contexts, self.mixers, strict=True):
            cells = cells + mixer(context(cells))
        scores: Tensor = self.head(fine + functional.interpolate(self.narrow(cells), scale_factor=2.0))
        return scores


def train_page_model(examples: Sequence[Example], out: Path, work: Path, effort: float) -> None:
    torch.manual_seed(0)
    network = PageNetwork().to(memory_format=torch.channels_last)
    real = [example for example in examples if example.complete != frozenset(PARTS)]
    # Real pages are few and matter most: they get a third of each run, and those with notes more than the rest.
    weights = [(1 + 2 * e.is_real) * (1 + e.has(Role.FOOTNOTE) + e.has(Role.SIDE_NOTE) / 2) for e in real]

    def loss_of(step: int) -> Tensor:
        rng = Random(step)
        chosen = [
            rng.choices(real, weights)[0] if real and rng.random() < 0.22 else rng.choice(examples)
            for _ in range(_BATCH)
        ]
        pictures, allowed, cell_weights = zip(*(_augment(example, rng) for example in chosen), strict=True)
        pages = torch.from_numpy(as_input(np.array(pictures))).contiguous(memory_format=torch.channels_last)
        return _loss(
            network(pages).float(),
            torch.from_numpy(np.array(allowed)),
            torch.from_numpy(np.array(cell_weights)),
            chosen,
        )

    fit(network, loss_of, max(2, round(STEPS * effort)), 3e-3, work / f"{MODEL}.pt")
    count = math.ceil(_QUANTISING_PAGES * min(1, effort))
    shown = [example for kind in (real, examples) for example in kind[:: 1 + len(kind) // count]]
    inputs = (as_input(example.image[None]) for example in shown)
    save_network(network, (1, HEIGHT, WIDTH), out, MODEL, quantised_on=inputs, parts=" ".join(PARTS))


def _augment(example: Example, rng: Random) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the page moved, scaled and toned, the classes that each cell may have, and each cell's weight."""
    extent = Box.around([Box(WIDTH // 4, HEIGHT // 4, WIDTH // 2, HEIGHT // 2), *(box for _, box in example.boxes)])
    zoom = rng.uniform(0.86, 1.14)
    sx, sy = min(zoom * rng.uniform(0.9, 1.1), WIDTH / extent.w), min(zoom, HEIGHT / extent.h)
    # Never so far that a labelled region leaves the page.
    dx = float(np.clip((1 - sx) * WIDTH / 2 + rng.uniform(-25, 25), -sx * extent.x, WIDTH - sx * extent.right))
    dy = float(np.clip((1 - sy) * HEIGHT / 2 + rng.uniform(-35, 35), -sy * extent.y, HEIGHT - sy * extent.bottom))
    picture = cv2.warpAffine(example.image, np.array([[sx, 0, dx], [0, sy, dy]]), (WIDTH, HEIGHT), borderValue=255)
    tones = 255 - np.clip(
        (255 - 255 * (np.arange(256) / 255) ** rng.uniform(0.7, 1.6)) * rng.uniform(0.75, 1.3), 0, 255
    )

    allowed = np.zeros((len(PARTS), HEIGHT // CELL, WIDTH // CELL), np.float32)
    # Outside the boxes is body, or any part that this page's labels leave out.
    allowed[[i for i, part in enumerate(PARTS) if i == 0 or part not in example.complete]] = 1
    weights = np.ones(allowed.shape[1:], np.float32)
    for name, box in sorted(example.boxes, key=lambda pair: -pair[1].area):
        parts = [Role.SIGNATURE, Role.CATCHWORD, Role.PAGE_NUMBER] if name == Role.FOOTER else [name]
        if parts[0] in PARTS[1:]:
            moved = Box.from_corners(box.x * sx + dx, box.y * sy + dy, box.right * sx + dx, box.bottom * sy + dy)
            x, y, w, h = cell_box(moved).clipped(WIDTH // CELL, HEIGHT // CELL)
            allowed[:, y : y + h, x : x + w] = np.array([part in parts for part in PARTS])[:, None, None]
            weights[y : y + h, x : x + w] = np.clip((2500 / (w * h)) ** 0.5, 1, 7)
    return cv2.LUT(picture, tones.astype(np.uint8)), allowed, weights


def _loss(scores: Tensor, allowed: Tensor, weights: Tensor, examples: Sequence[Example]) -> Tensor:
    probabilities = scores.softmax(1)
    loss = 4 * (-weights * ((probabilities * allowed).sum(1) + 1e-7).log()).mean()
    # A few cells make a false alarm, so each page's verdict is trained as well as its cells.
    for part in (Role.FOOTNOTE, Role.SIDE_NOTE, Role.HANDWRITTEN):
        peaks = functional.avg_pool2d(probabilities[:, PARTS.index(part), None], MIN_REGION_CELLS[part][::-1], 1).amax(
            (1, 2, 3)
        )
        has = torch.tensor([example.has(part) for example in examples])
        known = torch.tensor([part in example.complete for example in examples])
        loss = loss - 0.12 * (known * (torch.where(has, peaks, 1 - peaks) + 1e-3).log()).mean()
    return loss

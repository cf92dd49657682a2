"""Trains the R-CNN of Axelsson et al. (2023): a classifier of the pieces that MSER proposes."""

from pathlib import Path
from random import Random

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from tqdm import trange

from detection.baselines.marginalia.rcnn import PIECE, RCNN, Rcnn, pieces, proposals
from detection.imaging.binarisation import working_copy
from detection.layout.pen_model import as_input
from detection.models import Model
from detection.training.marginalia.page_generator import PageGenerator, PageSet, covered_share
from detection.training.marginalia.thresholds import set_threshold
from detection.training.neural import convolution, fit, save_network

_PAGES, _STEPS, _BATCH = 1000, 3000, 64
_OTHERS_A_PAGE = 80


def _alexnet() -> nn.Module:
    """Return AlexNet's five convolutions and three dense layers, narrowed to the size of our pieces."""
    first = nn.Sequential(nn.Conv2d(1, 24, 7, 2, bias=False), nn.BatchNorm2d(24), nn.ReLU())
    return nn.Sequential(
        *(first, nn.MaxPool2d(3, 2), convolution(24, 64), nn.MaxPool2d(3, 2)),
        *(convolution(64, 96), convolution(96, 96), convolution(96, 64), nn.MaxPool2d(3, 2), nn.Flatten()),
        *(nn.Dropout(0.2), nn.Linear(64 * 9, 500), nn.ReLU(), nn.Linear(500, 20), nn.ReLU(), nn.Linear(20, 2)),
    )


def train_rcnn(generator: PageGenerator, validation: PageSet, out: Path, effort: float) -> None:
    rng, images, truth = Random(0), [], list[int]()
    for _ in trange(max(4, round(_PAGES * min(1, effort))), desc="Proposals", mininterval=10):
        grey, notes = generator.page(rng, annotated=True)
        flat = working_copy(grey)
        shares = [(box, covered_share(box, notes)) for box in proposals(flat)]
        written, others = [box for box, s in shares if s > 0.8], [box for box, s in shares if not s]
        others = rng.sample(others, min(len(others), _OTHERS_A_PAGE))
        images += list(pieces(flat, written + others))
        truth += [1] * len(written) + [0] * len(others)
    torch.manual_seed(0)
    network, batch_of, labels = _alexnet().to(memory_format=torch.channels_last), np.array(images), torch.tensor(truth)

    def loss_of(step: int) -> Tensor:
        chosen = np.random.default_rng(step).integers(len(truth), size=_BATCH)
        return functional.cross_entropy(network(torch.from_numpy(as_input(batch_of[chosen]))).float(), labels[chosen])

    fit(network, loss_of, max(2, round(_STEPS * effort)), 2e-3)
    path = save_network(network, (1, PIECE, PIECE), out, RCNN, halved=True)
    set_threshold(path, Rcnn(Model(path)).scored, validation)

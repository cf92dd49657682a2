"""The small network that tells reference marks from quotation marks and letters, and reads them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from detection.footnotes.mark_reader import MODEL, SIDE, SIGNS, as_input
from detection.training.footnotes.examples import Example
from detection.training.neural import convolution, fit, save_network

_STEPS, _BATCH = 5000, 128


class MarkNetwork(nn.Sequential):
    def __init__(self) -> None:
        super().__init__(
            *(
                convolution(1, 12),
                convolution(12, 24, 2),
                convolution(24, 32),
                convolution(32, 48, 2),
                convolution(48, 64, 2),
            ),
            *(
                nn.Flatten(),
                nn.Dropout(0.2),
                nn.Linear(64 * (SIDE // 8) ** 2, 96),
                nn.ReLU(),
                nn.Linear(96, len(SIGNS)),
            ),
        )


def train_marks(examples: Sequence[Example], out: Path, effort: float) -> None:
    glyphs = np.concatenate([example.glyphs for example in examples if example.glyphs is not None])
    signs = np.concatenate([example.signs for example in examples if example.signs is not None])
    torch.manual_seed(0)
    network, rng = MarkNetwork().to(memory_format=torch.channels_last), np.random.default_rng(0)
    marks, others = np.flatnonzero(signs), np.flatnonzero(signs == 0)

    def loss_of(_: int) -> Tensor:
        batch = np.concatenate([rng.choice(marks, _BATCH // 3), rng.choice(others, _BATCH - _BATCH // 3)])
        pictures = torch.from_numpy(as_input(glyphs[batch]) ** rng.uniform(0.6, 1.6))
        # A little scale, slant and shift, since the baseline and x-height of a real line are estimates.
        moves = torch.eye(2, 3) + torch.randn(_BATCH, 2, 3) * torch.tensor([[0.1, 0.06, 0.03], [0.02, 0.08, 0.05]])
        with torch.autocast("cpu", enabled=False):
            grid = functional.affine_grid(moves, list(pictures.shape), align_corners=False)
            pictures = functional.grid_sample(pictures.float(), grid, align_corners=False)
        return functional.cross_entropy(network(pictures).float(), torch.from_numpy(signs[batch]))

    fit(network, loss_of, max(2, round(_STEPS * effort)), 3e-3)
    save_network(network, (1, SIDE, SIDE), out, MODEL, signs=SIGNS)

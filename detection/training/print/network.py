"""The reader of old print: a small convolutional network, trained with CTC."""

from collections.abc import Callable
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.optim import AdamW, Muon

from detection.recognition.dewarping import HEIGHT
from detection.training.neural import fit
from detection.training.print.alphabet import ALPHABET
from detection.training.print.batches import Batch

_WIDTH = 192
_RATE = 3e-3

Pair = tuple[int, int]


class _Convolution(nn.Module):
    """Keeps its weights as a matrix, since Muon takes nothing else."""

    def __init__(self, inputs: int, outputs: int, size: Pair, stride: Pair = (1, 1), spread: int = 1) -> None:
        super().__init__()
        self.weight = nn.Parameter(nn.init.kaiming_uniform_(torch.empty(outputs, inputs * size[0] * size[1]), 2))
        self.norm = nn.BatchNorm2d(outputs)
        self._shape, self._stride, self._spread = (outputs, inputs, *size), stride, (1, spread)
        self._padding = (size[0] // 2 * (size[0] % 2), size[1] // 2 * spread)

    def forward(self, maps: Tensor) -> Tensor:
        weight = self.weight.view(self._shape).contiguous(memory_format=torch.channels_last)
        return functional.relu(self.norm(torch.conv2d(maps, weight, None, self._stride, self._padding, self._spread)))


class PrintNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            _Convolution(1, 16, (5, 5), (2, 2)),
            _Convolution(16, 48, (3, 3), (2, 2)),
            _Convolution(48, 64, (3, 3)),
            _Convolution(64, 96, (3, 3), (2, 1)),
            _Convolution(96, _WIDTH, (HEIGHT // 8, 1)),
        )
        self.context = nn.ModuleList(_Convolution(_WIDTH, _WIDTH, (1, 3), spread=spread) for spread in (1, 2, 4, 1))
        self.letters = nn.Conv2d(_WIDTH, len(ALPHABET) + 1, 1)

    def forward(self, strips: Tensor) -> Tensor:
        """Scores by line, class and step. Class 0 is the blank."""
        steps = self.shapes(strips)
        for layer in self.context:
            steps = steps + layer(steps)
        return torch.squeeze(self.letters(steps), 2)


def fit_print(network: PrintNetwork, batch_of: Callable[[int], Batch], steps: int, checkpoint: Path) -> None:
    def loss_of(step: int) -> Tensor:
        strips, texts = batch_of(step)
        probabilities = network(torch.from_numpy(strips)).float().permute(2, 0, 1).log_softmax(2)
        targets = torch.tensor([ALPHABET.index(letter) + 1 for text in texts for letter in text], dtype=torch.long)
        lengths = [len(probabilities)] * len(texts), [len(text) for text in texts]
        total = torch.ctc_loss(probabilities, targets, *lengths, reduction=2, zero_infinity=True)
        return total / max(200, len(targets))

    matrices = [weight for weight in network.parameters() if weight.ndim == 2]
    others = [weight for weight in network.parameters() if weight.ndim != 2]
    muon = Muon(matrices, _RATE, weight_decay=0.1, adjust_lr_fn="match_rms_adamw")
    fit(network, loss_of, steps, [muon, AdamW(others, _RATE, weight_decay=0, fused=True)], checkpoint)

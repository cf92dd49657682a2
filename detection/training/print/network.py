"""The print reader's network, and a CTC loss for labels that have wildcards and several spellings."""

from collections.abc import Sequence
from functools import cache

import torch
from torch import Tensor, nn

from detection.recognition.line_strips import HEIGHT
from detection.training.alignment.symbols import ALPHABET, SYMBOLS, WILDCARDS
from detection.training.convolutions import ConvBlock

_WIDTH = 192
_DILATIONS = (1, 2, 4, 1, 3, 1, 2, 1)  # together they reach about six letters to either side
_CLASSES = {symbol: index for index, symbol in enumerate(SYMBOLS, 1)}
_IMPOSSIBLE = 1e4


class PrintNetwork(nn.Module):
    """Convolutions only: they run in eight bits at a speed that no recurrent layer reaches on a processor."""

    HEAD = 1  # convolution after the residual stack

    def __init__(self) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            ConvBlock(1, 16, (5, 5), 2),
            ConvBlock(16, 48, stride=2),
            ConvBlock(48, 64),
            ConvBlock(64, 96, stride=(2, 1)),
            ConvBlock(96, _WIDTH, (HEIGHT // 8, 1), padding=(0, 0)),
        )
        self.context = nn.ModuleList(ConvBlock(_WIDTH, _WIDTH, (1, 3), dilation=step) for step in _DILATIONS)
        self.letters = nn.Conv2d(_WIDTH, len(ALPHABET) + 1, 1)

    def forward(self, strips: Tensor) -> Tensor:
        """Takes strips of shape (lines, 1, HEIGHT, columns). Gives scores (lines, steps, classes); 0 is the blank."""
        steps = self.shapes(strips)
        for layer in self.context:
            steps = steps + layer(steps)
        return torch.squeeze(self.letters(steps), 2).transpose(1, 2)


@cache
def _wildcard_weights() -> Tensor:
    """How much each class counts towards each wildcard, of shape (classes, wildcards)."""
    weights = torch.zeros(len(ALPHABET) + 1, len(WILDCARDS))
    for column, members in enumerate(WILDCARDS.values()):
        for symbol, weight in members.items():
            weights[_CLASSES[symbol], column] = weight
    return weights


def line_losses(scores: Tensor, spellings: Sequence[Sequence[str]]) -> Tensor:
    """Each line's negative log-likelihood (Graves et al., 2006) of being any one of its spellings."""
    owners = torch.tensor([line for line, texts in enumerate(spellings) for _ in texts])
    texts = [text for texts in spellings for text in texts]
    used, targets = torch.unique(torch.tensor([0] + [_CLASSES[s] for text in texts for s in text]), return_inverse=True)
    with torch.autocast("cpu", enabled=False):
        logs = scores.float().log_softmax(2)
        logs = torch.cat([logs, (logs.exp() @ _wildcard_weights() + 1e-20).log()], 2)[..., used][owners]
        lengths = [logs.shape[1]] * len(texts), [len(text) for text in texts]
        losses = torch.ctc_loss(logs.transpose(0, 1), targets[1:], *lengths, reduction=0, zero_infinity=True)
        # torch's gradient has a term that cancels only if the classes sum to 1, and with wildcards they do not.
        surplus = logs.exp().sum((1, 2))
        losses = torch.where(losses > 0, losses - surplus + surplus.detach(), _IMPOSSIBLE)
        totals = torch.stack(
            [-(-part).logsumexp(0) for part in torch.split(losses, [len(texts) for texts in spellings])]
        )
        return torch.where(totals < _IMPOSSIBLE / 2, totals, 0)

"""The tagger's network, and the loop that trains it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from random import Random

import numpy as np
import torch
from torch import Tensor, nn

from detection.references.citations.features import OFFSETS, PADDING, SIZES, USAGES, Row, padded_length
from detection.references.citations.tagger import Field
from detection.training.neural import fit

_WIDTH, _HIDDEN = 48, 64
_BATCH_TOKENS = 1024
_RATE = 6e-3
_IGNORED = -100  # the class that torch's loss leaves out
# The shares of tokens whose word, and whose word and usages, are hidden, so that context and shape must tell too.
_WORD_DROPOUT, _USAGE_DROPOUT = 0.12, 0.04


class TaggerNetwork(nn.Module):
    """Maps rows of shape (notes, tokens, features) to scores of shape (notes, classes, tokens)."""

    def __init__(self) -> None:
        super().__init__()
        self.embeddings = nn.Embedding(sum(SIZES.values()), _WIDTH)
        nn.init.normal_(self.embeddings.weight, std=0.1)
        self.lstm = nn.LSTM(_WIDTH, _HIDDEN, num_layers=2, batch_first=True, bidirectional=True)
        self.output = nn.Linear(2 * _HIDDEN, 2 * len(Field))

    def forward(self, rows: Tensor) -> Tensor:
        scores: Tensor = self.output(self.lstm(self.embeddings(rows.long()).sum(2))[0])
        return scores.transpose(1, 2)


def train_network(notes: Sequence[tuple[list[Row], list[int]]], epochs: int, rng: Random) -> TaggerNetwork:
    """Train a new network on notes that are each given as their rows and their classes."""
    by_length = defaultdict(list)
    for note in notes:
        by_length[padded_length(len(note[0]))].append(note)
    batches = []
    for length, group in by_length.items():
        rows = chain.from_iterable((*rows, *[PADDING] * (length - len(rows))) for rows, _ in group)
        inputs = torch.from_numpy(np.fromiter(chain.from_iterable(rows), np.int16).reshape(len(group), length, -1))
        targets = torch.tensor([classes + [_IGNORED] * (length - len(classes)) for _, classes in group])
        for _ in range(epochs):
            order = torch.randperm(len(group))
            batches += [(inputs, targets, batch) for batch in torch.split(order, max(1, _BATCH_TOKENS // length))]
    rng.shuffle(batches)
    network = TaggerNetwork()

    def loss_of(step: int) -> Tensor:
        inputs, targets, batch = batches[step]
        scores = network(_with_words_hidden(inputs[batch])).float()
        return nn.functional.cross_entropy(scores, targets[batch], reduction="sum") / _BATCH_TOKENS

    fit(network, loss_of, len(batches), [torch.optim.AdamW(network.parameters(), _RATE, weight_decay=0.05, fused=True)])
    return network


def _with_words_hidden(rows: Tensor) -> Tensor:
    chance = torch.rand(rows.shape[:2])
    for feature, share in {
        "word": _WORD_DROPOUT,
        **dict.fromkeys(("prefix", "suffix", *USAGES), _USAGE_DROPOUT),
    }.items():
        rows[..., list(SIZES).index(feature)].masked_fill_(chance < share, OFFSETS[feature])
    return rows

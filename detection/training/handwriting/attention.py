"""Trains the attention reader of Axelsson et al. (2023), over an encoder that has already learnt handwriting."""

from copy import deepcopy
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.rnn import pad_sequence

from detection.baselines.handwriting.attention import MODEL
from detection.recognition.line_normalisation import HEIGHT
from detection.training.handwriting.batches import BatchSampler
from detection.training.handwriting.fitting import optimisers_for
from detection.training.handwriting.network import FEATURES, LineNetwork
from detection.training.neural import fit, save_network

_STEPS = 1500
_STATE, _LONGEST = 256, 25


class AttentionNetwork(nn.Module):
    """Gives scores of shape (batch, characters, places in the text). Character 0 begins and ends the text."""

    def __init__(self, reader: LineNetwork) -> None:
        super().__init__()
        self.encoder = deepcopy(reader.encoder)
        self.encoder.blocks.requires_grad_(False)
        self.keys, self.query = nn.Linear(FEATURES, 96), nn.Linear(_STATE, 96)
        self.trail, self.match = nn.Conv1d(2, 96, 15, padding=7), nn.Linear(96, 1)
        self.embed = nn.Embedding(len(reader.alphabet) + 1, 64)
        self.cell = nn.GRUCell(FEATURES + 64, _STATE)
        self.letters = nn.Linear(_STATE + FEATURES, len(reader.alphabet) + 1)

    def forward(self, words: Tensor, given: Tensor | None = None) -> Tensor:
        """Decode with teacher forcing from `given` or, without it, from the network's own last guess."""
        features = self.encoder(words)[:, ::2]
        keys, first = self.keys(features), features[:, :1, 0]
        state, last = (0 * first).expand(-1, _STATE), (0 * first[:, 0]).long()
        # Where it has just looked, and all that it has looked at: without these it loses its place.
        attention = coverage = torch.cat([0 * first + 1, 0 * features[:, 1:, 0]], 1)
        scores = []
        for place in range(_LONGEST if given is None else given.shape[1]):
            trail = self.trail(torch.stack([attention, coverage], 1)).transpose(1, 2)
            attention = self.match((keys + trail + self.query(state)[:, None]).tanh())[..., 0].softmax(1)
            context, coverage = (attention[:, None] @ features)[:, 0], coverage + attention
            state = self.cell(torch.cat([context, self.embed(last)], 1), state)
            scores.append(self.letters(torch.cat([state, context], 1)))
            last = scores[-1].argmax(1) if given is None else given[:, place].clamp(min=0)
        return torch.stack(scores, 2)


def train_attention(reader: LineNetwork, sampler: BatchSampler, out: Path, work: Path, effort: float) -> None:
    torch.manual_seed(0)
    network, words = AttentionNetwork(reader), sampler.of_words()

    def loss_of(step: int) -> Tensor:
        images, texts = words.batch(step)
        encoded = [torch.tensor([*(reader.alphabet.index(c) + 1 for c in text), 0][:_LONGEST]) for text in texts]
        truth = pad_sequence(encoded, batch_first=True, padding_value=-1)
        return functional.cross_entropy(network(torch.from_numpy(images), truth).float(), truth, ignore_index=-1)

    fit(
        network, loss_of, max(2, round(_STEPS * effort)), optimisers_for(network, network.encoder), work / f"{MODEL}.pt"
    )
    save_network(network, (1, HEIGHT, 64), out, MODEL, free_axes=(3,), halved=True, alphabet=reader.alphabet)

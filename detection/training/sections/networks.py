"""The CRF and the BiLSTMs that label sections. Each takes one book, of shape (pages, features)."""

from abc import abstractmethod
from collections.abc import Sequence
from random import Random

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.rnn import pad_sequence

from detection.sections.viterbi import SECTIONS
from detection.training.neural import fit

Example = tuple[np.ndarray, np.ndarray]
_BOOKS_AT_ONCE, _PADDING = 12, -100
_WORDS_GAIN = 3.0  # on a bag of words of unit length, so that it learns as fast as the other features


class Labeller(nn.Module):
    @abstractmethod
    def scores(self, books: Tensor) -> Tensor:
        """Map features of shape (books, pages, features) to scores of shape (books, pages, labels)."""

    def loss(self, books: Tensor, labels: Tensor, weights: Tensor) -> Tensor:
        return functional.cross_entropy(self.scores(books).flatten(0, 1), labels.flatten(), weights)

    def forward(self, book: Tensor) -> Tensor:
        return self.scores(book[None])[0]


class Crf(Labeller):
    """A linear-chain conditional random field."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.emissions = nn.Linear(width, len(SECTIONS))
        self.transitions = nn.Parameter(2 * torch.eye(len(SECTIONS)))

    def scores(self, books: Tensor) -> Tensor:
        scores: Tensor = self.emissions(books)
        return scores

    def loss(self, books: Tensor, labels: Tensor, weights: Tensor) -> Tensor:
        scores, real, known = self.scores(books), labels != _PADDING, labels.clamp(min=0)
        true = (scores.gather(2, known[..., None])[..., 0] * real).sum()
        true = true + (self.transitions[known[:, :-1], known[:, 1:]] * real[:, 1:]).sum()
        pages = scores.unbind(1)
        paths = pages[0]
        for page, is_real in zip(pages[1:], real.unbind(1)[1:], strict=True):
            paths = torch.where(is_real[:, None], (paths[:, :, None] + self.transitions).logsumexp(1) + page, paths)
        return (paths.logsumexp(1).sum() - true) / real.sum()


class BiLstm(Labeller):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.dropout, self.lstm = nn.Dropout(0.1), nn.LSTM(width, 25, batch_first=True, bidirectional=True)
        self.labels = nn.Linear(50, len(SECTIONS))

    def scores(self, books: Tensor) -> Tensor:
        scores: Tensor = self.labels(self.lstm(self.dropout(books))[0])
        return scores


class DeepBiLstm(Labeller):
    """Our own labeller, in which a hidden layer reads each page before the LSTM reads the book.

    The last `terms` of its features are a bag of words. Besides the labels, it scores whether a section begins.
    """

    def __init__(self, width: int, terms: int) -> None:
        super().__init__()
        self.split = width - terms
        self.features = nn.Sequential(nn.Dropout(0.08), nn.Linear(self.split, 128))
        self.words = nn.Sequential(nn.Dropout(0.4), nn.Linear(terms, 24, bias=False), nn.Linear(24, 128, bias=False))
        self.page = nn.Sequential(nn.ReLU(), nn.Dropout(0.25))
        self.lstm = nn.LSTM(128, 48, batch_first=True, bidirectional=True)
        self.hidden = nn.Sequential(nn.Dropout(0.2), nn.Conv1d(128 + 96, 48, 3, padding=1), nn.ReLU())
        self.outputs = nn.Sequential(nn.Dropout(0.15), nn.Linear(128 + 96 + 48, len(SECTIONS) + 1))

    def scores(self, books: Tensor) -> Tensor:
        """Return scores of shape (books, pages, labels + 1). The last is for a change of label at the page."""
        words = books[..., self.split :]
        words = words * _WORDS_GAIN / (words.sum(2, keepdim=True) + 10).sqrt()
        pages = self.page(self.features(books[..., : self.split]) + self.words(words))
        read = torch.cat([pages, self.lstm(pages)[0]], 2)
        scores: Tensor = self.outputs(torch.cat([read, self.hidden(read.transpose(1, 2)).transpose(1, 2)], 2))
        return scores

    def loss(self, books: Tensor, labels: Tensor, weights: Tensor) -> Tensor:
        scores, is_real = self.scores(books), labels[:, 1:] != _PADDING
        changes = (labels[:, 1:] != labels[:, :-1]).float()
        change_loss = functional.binary_cross_entropy_with_logits(scores[:, 1:, -1], changes, is_real, reduction="sum")
        label_loss = functional.cross_entropy(scores[..., :-1].flatten(0, 1), labels.flatten(), weights)
        return label_loss + change_loss / (is_real.sum() + 1)


class Ensemble(nn.Module):
    """Averages the scores of labellers, and gives the probabilities of each label and of a change."""

    def __init__(self, members: Sequence[DeepBiLstm]) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)

    def forward(self, book: Tensor) -> Tensor:
        scores = torch.stack([member(book) for member in self.members]).mean(0)
        return torch.cat([scores[:, :-1].softmax(1), scores[:, -1:].sigmoid()], 1)


def train_labeller(network: Labeller, examples: Sequence[Example], steps: int, rate: float, seed: int = 0) -> None:
    """Train a labeller on batches of books of similar length, so that little of a batch is padding."""
    rng, by_length = Random(seed), sorted(examples, key=lambda example: len(example[1]))
    counts = np.bincount(np.concatenate([labels for _, labels in examples]), minlength=len(SECTIONS))
    weights = torch.tensor((counts.max() / (counts + 50)) ** 0.2, dtype=torch.float32)
    sampling_weights = [len(labels) ** 0.5 for _, labels in by_length]

    def loss_of(_: int) -> Tensor:
        middle = rng.choices(range(len(by_length)), sampling_weights)[0]
        near = by_length[max(0, middle - 40) : middle + 40]
        batch = rng.choices(near, k=_BOOKS_AT_ONCE * (3 if len(by_length[middle][1]) < 10 else 1))
        shortest = min(len(labels) for _, labels in batch)
        # Padding would reach a backward LSTM before the last page does, so it is kept short, and is blank.
        books = pad_sequence([torch.from_numpy(rows) for rows, _ in batch], batch_first=True).float()
        labels = pad_sequence(
            [torch.from_numpy(book_labels) for _, book_labels in batch], batch_first=True, padding_value=_PADDING
        )
        with torch.autocast("cpu", enabled=False):
            return network.loss(books, labels, weights) * min(1, 0.3 + shortest / 20)

    fit(network, loss_of, steps, rate)

"""Trains the four detectors of Abuelwafa et al. (2018) and their ensemble, on the examples that ours learns from."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC
from torch import Tensor, nn
from torch.nn import functional

from detection.baselines.footnotes.abuelwafa import log_odds, model_name
from detection.baselines.footnotes.abuelwafa_inputs import COEFFICIENTS, HISTOGRAM_LENGTH, thumbnail
from detection.records import Role
from detection.training.backbones import efficientnet_features
from detection.training.export import save_classifier
from detection.training.footnotes.examples import Example
from detection.training.neural import fit, save_network
from detection.training.thresholds import best_threshold

Array = NDArray[np.float32]


class LayoutAutoencoder(nn.Module):
    def __init__(self, examples: Array) -> None:
        super().__init__()
        self.mean, self.spread = (
            nn.Buffer(torch.tensor(examples.mean(0))),
            nn.Buffer(torch.tensor(examples.std(0) + 1e-3)),
        )
        self.encode = nn.Sequential(nn.Dropout(0.2), nn.Linear(COEFFICIENTS, 100), nn.Sigmoid())
        self.decode, self.classify = nn.Linear(100, COEFFICIENTS), nn.Linear(100, 2)

    def reconstruction_loss(self, spectra: Tensor) -> Tensor:
        scaled = (spectra - self.mean) / self.spread
        return functional.mse_loss(self.decode(self.encode(scaled)).float(), scaled)

    def forward(self, spectra: Tensor) -> Tensor:
        scores: Tensor = self.classify(self.encode((spectra - self.mean) / self.spread))
        return scores


class HistogramCnn(nn.Sequential):
    def __init__(self) -> None:
        def block(inputs: int, outputs: int) -> nn.Module:
            return nn.Sequential(
                nn.Conv1d(inputs, outputs, 9, 1, 4), nn.BatchNorm1d(outputs), nn.ReLU(), nn.MaxPool1d(2)
            )

        super().__init__(
            *(nn.Unflatten(1, (1, 5 * HISTOGRAM_LENGTH)), block(1, 12), block(12, 24), block(24, 32)),
            *(nn.AvgPool1d(25), nn.Flatten(), nn.Dropout(0.3), nn.Linear(32 * 25, 48), nn.ReLU(), nn.Linear(48, 2)),
        )


class TransferCnn(nn.Module):
    """EfficientNet-Lite0, trained on ImageNet, in place of the paper's AlexNet."""

    def __init__(self) -> None:
        super().__init__()
        self.features = efficientnet_features()
        self.narrow = nn.Sequential(nn.Conv2d(112, 32, 1), nn.BatchNorm2d(32), nn.ReLU())
        self.classify = nn.Linear(32 * 14, 2)
        self.to(memory_format=torch.channels_last)

    def forward(self, pages: Tensor) -> Tensor:
        colour = (2 * pages - 1).repeat(1, 3, 1, 1).contiguous(memory_format=torch.channels_last)
        # Rows are kept apart, since where on the page small type stands is the whole question.
        scores: Tensor = self.classify(self.narrow(self.features(colour)).mean(3)[:, :, -14:].flatten(1))
        return scores


def train_abuelwafa(examples: Sequence[Example], out: Path, effort: float) -> None:
    known = [example for example in examples if Role.FOOTNOTE in example.complete]
    training = [example for example in known if not example.is_held_out]
    measured = [example for example in training if example.features]
    validation = [example for example in known if example.is_held_out and example.features]
    truth, rng = _truth(validation), np.random.default_rng(0)
    torch.manual_seed(0)

    def trained(
        network: nn.Module,
        name: str,
        subset: Sequence[Example],
        input_of: Callable[[Example], Array],
        steps: int,
        batch: int,
    ) -> Array:
        def loss_of(_: int) -> Tensor:
            chosen = [subset[i] for i in rng.integers(len(subset), size=batch)]
            scores = network(torch.tensor(np.array([input_of(example) for example in chosen])))
            return functional.cross_entropy(scores.float(), torch.tensor(_truth(chosen)).long())

        fit(network, loss_of, max(2, round(steps * effort)), 1e-3)
        with torch.no_grad():
            votes = np.array(
                [network(torch.tensor(input_of(example))[None]).softmax(1)[0, 1] for example in validation]
            )
        save_network(network, input_of(subset[0]).shape, out, model_name(name), threshold=best_threshold(votes, truth))
        return votes

    svm = CalibratedClassifierCV(SVC(C=2, gamma=0.05), ensemble=False, cv=3)
    svm.fit([example.features["rules"] for example in measured], _truth(measured).astype(int))
    by_rules = svm.predict_proba([example.features["rules"] for example in validation])[:, 1]
    save_classifier(svm, out, model_name("rules-svm"), threshold=best_threshold(by_rules, truth))

    spectra = np.array([example.features["spectrum"] for example in measured])
    autoencoder = LayoutAutoencoder(spectra)
    fit(
        autoencoder,
        lambda _: autoencoder.reconstruction_loss(torch.tensor(rng.choice(spectra, 64))),
        max(2, round(1500 * effort)),
        3e-3,
    )
    votes = [
        by_rules,
        trained(autoencoder, "layout-autoencoder", measured, lambda e: e.features["spectrum"], 1500, 64),
        trained(HistogramCnn(), "histogram-cnn", measured, lambda e: e.features["histograms"], 900, 32),
        trained(TransferCnn(), "transfer-cnn", training, lambda e: thumbnail(e.image), 700, 16),
    ]
    # The paper does not say how it combines them. We weigh them on pages that none of them has seen.
    odds = log_odds(np.column_stack(votes))
    ensemble = LogisticRegression().fit(odds, truth.astype(int))
    save_classifier(
        ensemble, out, model_name("ensemble"), threshold=best_threshold(ensemble.predict_proba(odds)[:, 1], truth)
    )


def _truth(examples: Sequence[Example]) -> NDArray[np.bool_]:
    return np.array([example.has(Role.FOOTNOTE) for example in examples])

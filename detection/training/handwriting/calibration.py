"""Saves the line reader, with its decoding weights and its confidence fitted to held-out lines."""

import json
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from sklearn.linear_model import LogisticRegression
from tqdm import tqdm

from detection.evaluation.datasets import LabelledLine
from detection.evaluation.metrics import character_error
from detection.models import Model
from detection.recognition.ctc import beam_search
from detection.recognition.handwriting import MODEL, confidence_features, line_probabilities
from detection.recognition.language_model import LanguageModel
from detection.recognition.line_normalisation import HEIGHT, ink_coverage
from detection.synthetic.handwriting import augment_line
from detection.training.export import update_metadata
from detection.training.handwriting.network import LineNetwork
from detection.training.neural import save_network

_WEIGHTS, _BONUSES = (0, 0.3, 0.45, 0.6, 0.75), (0.5, 1.2, 1.9)
_TUNING_LINES = 400


def export_reader(network: LineNetwork, out: Path, **metadata: Any) -> Path:
    metadata["alphabet"] = network.alphabet
    return save_network(network, (1, HEIGHT, 64), out, MODEL, free_axes=(3,), halved=True, **metadata)


def save_reader(network: LineNetwork, language: LanguageModel, held_out: Sequence[LabelledLine], out: Path) -> None:
    """Export the network, tune the beam search by grid search, and fit the regression that gives confidence."""
    path, rng = export_reader(network, out), Random(0)
    model, alphabet = Model(path), network.alphabet
    clean = [
        (line.text, line_probabilities(ink_coverage(line.image), model))
        for line in tqdm(held_out, "Tuning", mininterval=10)
    ]
    # Notes are in a worse state than these lines, and some are upside down: doubt must be learnt from such too.
    degraded = [(line.text, line_probabilities(augment_line(line.image, rng), model)) for line in held_out[::3]]
    degraded += [
        (line.text, line_probabilities(ink_coverage(line.image[::-1, ::-1]), model)) for line in held_out[::15]
    ]

    def error(decoding: tuple[float, float]) -> float:
        some = clean[:: 1 + len(clean) // _TUNING_LINES]
        return (
            character_error(
                (true, beam_search(probabilities, alphabet, language, *decoding)[0]) for true, probabilities in some
            )
            or 0
        )

    decoding = min(product(_WEIGHTS, _BONUSES), key=error)
    read = [
        (true, probabilities, beam_search(probabilities, alphabet, language, *decoding)[0])
        for true, probabilities in clean + degraded
    ]
    evidence = np.array([confidence_features(probabilities, text, language) for _, probabilities, text in read])
    right = np.array([max(0, 1 - (character_error([(true, text)]) or 0)) for true, _, text in read])
    # A line that is three quarters right is three parts a success and one a failure.
    weights = LogisticRegression(C=10).fit(
        np.vstack([evidence, evidence]), np.repeat([1, 0], len(read)), np.r_[right, 1 - right] + 1e-3
    )
    update_metadata(
        path, decoding=json.dumps(decoding), calibration=json.dumps([*weights.coef_[0], *weights.intercept_])
    )

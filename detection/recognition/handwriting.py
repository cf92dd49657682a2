"""Reads a handwritten line with our own CTC network and a character language model."""

import json
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image
from detection.models import Model, joint_version, load_model, logistic, weights_path
from detection.recognition import language_model
from detection.recognition.ctc import beam_search, greedy_steps
from detection.recognition.line_normalisation import (
    as_input,
    gap_near,
    ink_coverage,
    padded_width,
    resize_to_line_height,
)
from detection.records import Reading

MODEL = "handwriting-lines"


class LineReader:
    """The default reader of handwriting. Its confidence is calibrated by a logistic regression."""

    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self._language = language_model.LanguageModel.load(weights_path(language_model.FILE))
        self._alphabet = self._model.metadata["alphabet"]
        self._weight, self._bonus = json.loads(self._model.metadata["decoding"])
        self._calibration = json.loads(self._model.metadata["calibration"])
        self.version = joint_version(self._model, self._language)

    def read(self, line: Image) -> Reading:
        ink = ink_coverage(resize_to_line_height(line))
        if ink.max() < 0.5:
            return Reading("", 0.0)
        probabilities = line_probabilities(ink, self._model)
        text, steps = beam_search(probabilities, self._alphabet, self._language, self._weight, self._bonus)
        if not text:
            return Reading("", 0.0)
        gaps = sorted(gap_near(ink, step) for step, character in zip(steps, text, strict=True) if character == " ")
        spans = tuple(pairwise([0.0, *(gap / ink.shape[1] for gap in gaps), 1.0]))
        return Reading(
            text, logistic(self._calibration, confidence_features(probabilities, text, self._language)), spans
        )


def line_probabilities(ink: NDArray[np.float32], model: Model) -> NDArray[np.float32]:
    """Run the network on ink of shape (HEIGHT, width), and return probabilities of shape (steps, classes)."""
    return np.asarray(model.run(as_input([ink], padded_width(ink.shape[1] + 8)))[0].T)


def confidence_features(
    probabilities: NDArray[np.float32], text: str, model: language_model.LanguageModel
) -> list[float]:
    """Return the features that predict a reading's errors.

    They are the network's log entropy per character, its mean confidence, the language model's surprisal per character,
    and the shortness of the text.
    """
    best, length = probabilities.argmax(axis=1), max(1, len(text))
    entropy = -float((probabilities * np.log(probabilities + 1e-9)).sum()) / length
    confidences = probabilities.max(axis=1)[greedy_steps(best)]
    surprise = (
        -sum(model.log_probability(f" {text}"[: i + 2][-language_model.ORDER :]) for i in range(len(text))) / length
    )
    return [float(np.log(entropy + 0.03)), float(confidences.sum()) / max(1, len(confidences)), surprise, length**-0.5]

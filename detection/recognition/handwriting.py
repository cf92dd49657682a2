"""Reads a handwritten line with our own network and a language model."""

import json
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image
from detection.models import Model, joint_version, load_model, logistic, weights_path
from detection.recognition import language_model
from detection.recognition.ctc import beam_search
from detection.recognition.line_normalisation import (
    as_input,
    best_steps,
    gap_near,
    ink_coverage,
    padded_width,
    resize_to_line_height,
)
from detection.records import Reading

MODEL = "handwriting-lines"


class LineReader:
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
        chances = chances_of(ink, self._model)
        text, steps = beam_search(chances, self._alphabet, self._language, self._weight, self._bonus)
        if not text:
            return Reading("", 0.0)
        gaps = sorted(gap_near(ink, step) for step, character in zip(steps, text, strict=True) if character == " ")
        spans = tuple(pairwise([0.0, *(gap / ink.shape[1] for gap in gaps), 1.0]))
        return Reading(text, logistic(self._calibration, doubts(chances, text, self._language)), spans)


def chances_of(ink: NDArray[np.float32], model: Model) -> NDArray[np.float32]:
    """By step and class."""
    return np.asarray(model.run(as_input([ink], padded_width(ink.shape[1] + 8)))[0].T)


def doubts(chances: NDArray[np.float32], text: str, model: language_model.LanguageModel) -> list[float]:
    """What foretells errors: the network's hesitation for each character, and how unlike language the text is."""
    best, length = chances.argmax(axis=1), max(1, len(text))
    entropy = -float((chances * np.log(chances + 1e-9)).sum()) / length
    sureness = chances.max(axis=1)[best_steps(best)]
    surprise = -sum(model.log_chance(f" {text}"[: i + 2][-language_model.ORDER :]) for i in range(len(text))) / length
    return [float(np.log(entropy + 0.03)), float(sureness.sum()) / max(1, len(sureness)), surprise, length**-0.5]

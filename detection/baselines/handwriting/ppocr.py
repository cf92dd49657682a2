"""Reads a line with the PP-OCRv6 recogniser, as the rapidocr package carries it."""

import unicodedata
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

from detection.formats.decoding import clean_text
from detection.imaging.images import Image
from detection.models import Model
from detection.recognition.ctc import greedy_steps
from detection.recognition.line_normalisation import HEIGHT, resize_to_line_height
from detection.records import Reading

_NARROWEST = 96


def recogniser_path() -> Path:
    """Return the model's path without importing its package, which would load much that we do not use."""
    return Path(str(distribution("rapidocr").locate_file("rapidocr/models/PP-OCRv6_rec_small.onnx")))


@cache
def _recogniser() -> Model:
    return Model(recogniser_path())


def recogniser_alphabet() -> list[str]:
    return ["", *_recogniser().metadata["character"].rstrip("\n").split("\n"), " "]


class PpOcr:
    def __init__(self) -> None:
        self._model = _recogniser()
        self.version = self._model.version
        alphabet = recogniser_alphabet()
        # Most of its alphabet is Chinese, in which it would otherwise read any flourish.
        self._allowed = [i for i, character in enumerate(alphabet) if _is_western(character)]
        self._alphabet = [alphabet[i] for i in self._allowed]

    def read(self, line: Image) -> Reading:
        strip = resize_to_line_height(line)
        batch = np.zeros((1, 3, HEIGHT, max(strip.shape[1], _NARROWEST)), np.float32)
        batch[..., : strip.shape[1]] = strip / 127.5 - 1
        scores = self._model.run(batch)[0][:, self._allowed]
        best = scores.argmax(axis=1)
        steps = greedy_steps(best)
        text = clean_text("".join(self._alphabet[i] for i in best[steps]))
        return Reading(text, float(scores[steps, best[steps]].mean()) if text else 0.0)


def _is_western(character: str) -> bool:
    return (
        character.isascii()
        or character in "£§¶–—‘’“”«»°"
        or (len(character) == 1 and unicodedata.name(character, "").startswith("LATIN"))
    )

"""Reads handwritten lines with our own CTC network, in the light of their language and of the print beside them."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image
from detection.models import Model, joint_version, load_model, weights_path
from detection.recognition import language_model
from detection.recognition.language_choice import decode_note
from detection.recognition.line_normalisation import (
    as_input,
    gap_near,
    ink_coverage,
    padded_width,
    resize_to_line_height,
)
from detection.recognition.word_confidence import Calibration
from detection.recognition.word_decoding import Word, words_of
from detection.records import Reading

MODEL = "handwriting-lines"


@dataclass(frozen=True)
class NoteContext:
    """What is known of a note before it is read: its book's languages as BCP 47 codes, and its page's printed text."""

    languages: Sequence[str] = ()
    printed: str = ""


class LineReader:
    """The default reader of handwriting."""

    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self._languages = language_model.LanguageModels(weights_path(language_model.FILE))
        self._calibration = Calibration(**json.loads(self._model.metadata.get(Calibration.KEY, "{}")))
        self.version = joint_version(self._model, self._languages)

    def read(self, line: Image) -> Reading:
        return self.read_lines([line], NoteContext())[0]

    def read_lines(self, lines: Sequence[Image], context: NoteContext) -> list[Reading]:
        """Transcribe the lines of one note together, from the top."""
        inks = [ink_coverage(resize_to_line_height(line)) for line in lines]
        written = [index for index, ink in enumerate(inks) if ink.max() >= 0.5]
        decoded = decode_note(
            [line_probabilities(inks[index], self._model) for index in written],
            self._model.metadata["alphabet"],
            self._languages,
            context.languages,
            Counter(words_of(context.printed)),
        )
        readings, note = [Reading("", 0.0)] * len(lines), [word for words in decoded for word in words]
        for index, words in zip(written, decoded, strict=True):
            if words:
                readings[index] = Reading(
                    " ".join(word.text for word in words),
                    self._calibration.confidence(words, note),
                    _spans(words, inks[index]),
                    self._calibration.alternatives(words, note),
                )
        return readings


def line_probabilities(ink: NDArray[np.float32], model: Model) -> NDArray[np.float32]:
    """Run the network on ink of shape (HEIGHT, width), and return probabilities of shape (steps, classes)."""
    return np.asarray(model.run(as_input([ink], padded_width(ink.shape[1] + 8)))[0].T)


def _spans(words: Sequence[Word], ink: NDArray[np.float32]) -> tuple[tuple[float, float], ...]:
    gaps = sorted(gap_near(ink, word.start) for word in words[1:])
    return tuple(pairwise([0.0, *(gap / ink.shape[1] for gap in gaps), 1.0]))

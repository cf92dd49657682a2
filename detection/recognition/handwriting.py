"""Reads handwritten lines with our own CTC network, in the light of their language and of the print beside them."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from detection.imaging.images import Image
from detection.models import Model, joint_version, load_model, weights_path
from detection.recognition import language_model
from detection.recognition.language_choice import decode_note
from detection.recognition.language_model import LanguageModels
from detection.recognition.line_normalisation import (
    as_input,
    gap_near,
    ink_coverage,
    padded_width,
    resize_to_line_height,
    with_margins,
)
from detection.recognition.word_confidence import Calibration
from detection.recognition.word_decoding import Word, words_of
from detection.records import Reading

MODEL = "handwriting-lines"
_OTHER_MARGINS = (-0.1, 0.1)  # of a line's height, above and below it
_SURE = 0.9


@dataclass(frozen=True)
class NoteContext:
    """What is known of a note before it is read: its book's languages as BCP 47 codes, and its page's printed text."""

    languages: Sequence[str] = ()
    printed: str = ""


@dataclass(frozen=True)
class DecodedLine:
    """The words of a line, those of the whole note as it was read with them, and the ink that they were read from."""

    words: Sequence[Word]
    note: Sequence[Word]
    ink: NDArray[np.float32]
    confidence: float


class LineReader:
    """The default reader of handwriting, with the models in use unless others are given."""

    def __init__(self, model: Model | None = None, languages: LanguageModels | None = None) -> None:
        self._model = model or load_model(MODEL)
        self._languages = languages or LanguageModels(weights_path(language_model.FILE))
        self._calibration = Calibration(**json.loads(self._model.metadata.get(Calibration.KEY, "{}")))
        self.version = joint_version(self._model, self._languages)

    def read(self, line: Image) -> Reading:
        return self.read_lines([line], NoteContext())[0]

    def read_lines(self, lines: Sequence[Image], context: NoteContext) -> list[Reading]:
        """Transcribe the lines of one note together, from the top."""
        return [self._reading(line) for line in self.decode(lines, context)]

    def decode(self, lines: Sequence[Image], context: NoteContext) -> list[DecodedLine]:
        """Return the surest decoding of each line.

        A word or two do not show how large a hand is, so a doubtful note is read again with other margins.
        """
        surest = self._decode_as_framed(lines, context)
        for margin in _OTHER_MARGINS:
            if any(line.confidence < _SURE for line in surest):
                others = self._decode_as_framed([with_margins(line, margin) for line in lines], context)
                surest = [max(pair, key=attrgetter("confidence")) for pair in zip(surest, others, strict=True)]
        return surest

    def _decode_as_framed(self, lines: Sequence[Image], context: NoteContext) -> list[DecodedLine]:
        inks = [ink_coverage(resize_to_line_height(line)) for line in lines]
        written = [index for index, ink in enumerate(inks) if ink.max() >= 0.5]
        decoded = decode_note(
            [line_probabilities(inks[index], self._model) for index in written],
            self._model.metadata["alphabet"],
            self._languages,
            context.languages,
            Counter(words_of(context.printed)),
        )
        note = [word for words in decoded for word in words]
        found = [DecodedLine((), note, ink, 0.0) for ink in inks]
        for index, words in zip(written, decoded, strict=True):
            if words:
                found[index] = DecodedLine(words, note, inks[index], self._calibration.confidence(words, note))
        return found

    def _reading(self, line: DecodedLine) -> Reading:
        if not line.words:
            return Reading("", 0.0)
        text, others = " ".join(word.text for word in line.words), self._calibration.alternatives(line.words, line.note)
        return Reading(text, line.confidence, _spans(line.words, line.ink), others)


def line_probabilities(ink: NDArray[np.float32], model: Model) -> NDArray[np.float32]:
    """Run the network on ink of shape (HEIGHT, width), and return probabilities of shape (steps, classes)."""
    return np.asarray(model.run(as_input([ink], padded_width(ink.shape[1] + 8)))[0].T)


def _spans(words: Sequence[Word], ink: NDArray[np.float32]) -> tuple[tuple[float, float], ...]:
    gaps = sorted(gap_near(ink, word.start) for word in words[1:])
    return tuple(pairwise([0.0, *(gap / ink.shape[1] for gap in gaps), 1.0]))

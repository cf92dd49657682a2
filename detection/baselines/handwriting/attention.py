"""The reader of Axelsson et al. (2023): an attention encoder-decoder, which takes one word at a time."""

import numpy as np

from detection.baselines.handwriting.projection import word_spans
from detection.errors import PeritextError
from detection.imaging.images import Image
from detection.models import Model, file_name, weights_path
from detection.recognition.line_normalisation import as_input, ink_coverage, padded_width, resize_to_line_height
from detection.records import Reading

MODEL = "handwriting-attention"


class AttentionReader:
    def __init__(self) -> None:
        if not (path := weights_path(file_name(MODEL))).exists():
            raise PeritextError(
                "The attention reader is not packaged: make it with `peritext train handwriting --data DIR`, "
                "and name its folder in PERITEXT_WEIGHTS."
            )
        self._model = Model(path)
        self._alphabet = self._model.metadata["alphabet"]
        self.version = self._model.version

    def read(self, line: Image) -> Reading:
        line = resize_to_line_height(line)
        ink, texts, probabilities = ink_coverage(line), [], list[float]()
        for start, end in word_spans(line):
            piece = ink[:, max(0, start - 4) : end + 4]
            scores = self._model.run(as_input([piece], padded_width(piece.shape[1] + 8)))[0]
            best = scores.argmax(axis=0)
            length = int(np.r_[best, 0].argmin())  # class 0 ends the text
            texts += "".join(self._alphabet[i - 1] for i in best[:length]).split()
            probabilities += scores.max(axis=0)[:length].tolist()
        return Reading(" ".join(texts), float(np.mean(probabilities)) if texts else 0.0)

"""Our reader of Fraktur and of roman type with long s, neither of which Tesseract's English data knows."""

import re

import numpy as np

from detection.images import Image
from detection.marginalia.strips import best_steps
from detection.models import load_model
from detection.ocr.rows import ReadRow, Row, Word
from detection.ocr.strips import cut

MODEL = "print-lines"


class OldPrint:
    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self._alphabet = self._model.metadata["alphabet"]
        self.version = self._model.version

    def read(self, page: Image, row: Row) -> ReadRow:
        strip = cut(page, row)
        chances = self._model.run(strip.ink[None, None] / np.float32(255))[0]  # by class and step
        best = chances.argmax(axis=0)
        steps = best_steps(best)
        text, sureness = "".join(self._alphabet[i - 1] for i in best[steps]), chances[best[steps], steps]
        spans = [slice(*word.span()) for word in re.finditer(r"\S+", text)]
        boxes = strip.word_boxes([(int(steps[span][0]), int(steps[span][-1])) for span in spans])
        words = zip(spans, boxes, strict=True)
        return ReadRow(row, [Word(text[span], box, float(sureness[span].mean())) for span, box in words])

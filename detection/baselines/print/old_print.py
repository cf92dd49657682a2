"""Our reader of Fraktur and of roman type with long s, neither of which Tesseract's English data knows."""

import re
from collections.abc import Sequence

import numpy as np

from detection.baselines.print.old_pages import is_old, read_old
from detection.imaging.images import Image
from detection.layout.printed_lines import PrintedLine, RecognisedLine, RecognisedWord
from detection.models import load_model
from detection.recognition.ctc import greedy_steps
from detection.recognition.dewarping import dewarp_line

MODEL = "print-lines"


class OldPrint:
    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self._alphabet = self._model.metadata["alphabet"]
        self.version = self._model.version

    def read_page(self, page: Image, lines: Sequence[PrintedLine]) -> list[RecognisedLine] | None:
        return read_old(page, lines, self) if is_old(page, lines, self) else None

    def read(self, page: Image, row: PrintedLine) -> RecognisedLine:
        strip = dewarp_line(page, row)
        probabilities = self._model.run(strip.ink[None, None] / np.float32(255))[0]  # by class and step
        best = probabilities.argmax(axis=0)
        steps = greedy_steps(best)
        text, confidences = "".join(self._alphabet[i - 1] for i in best[steps]), probabilities[best[steps], steps]
        spans = [slice(*word.span()) for word in re.finditer(r"\S+", text)]
        boxes = strip.word_boxes([(int(steps[span][0]), int(steps[span][-1])) for span in spans])
        words = zip(spans, boxes, strict=True)
        return RecognisedLine(
            row, [RecognisedWord(text[span], box, float(confidences[span].mean())) for span, box in words]
        )

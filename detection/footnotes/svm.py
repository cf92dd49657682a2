"""The rule-based detector of Abuelwafa et al. (2018): 72 features of type size and spacing, and an SVM."""

from detection.footnotes.measures import measure_rows
from detection.footnotes.rules import first_note_row, rule_features
from detection.layout.scan import Scan
from detection.methods import Area
from detection.models import load_model
from detection.records import Box

MODEL = "footnotes-rules-svm"


class RulesSvm:
    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self._threshold = float(self._model.metadata["threshold"])
        self.version = self._model.version

    def find(self, scan: Scan) -> tuple[float, list[Area]]:
        rows = measure_rows(scan)
        if len(rows.boxes) < 4:
            return 0.0, []
        probability = float(self._model.run(rule_features(rows)[None])[0, 1])
        if probability < self._threshold:
            return probability, []
        box = Box.around(rows.boxes[first_note_row(rows) :]).padded(round(scan.ink.letter_height / 4))
        height, width = scan.grey.shape
        return probability, [Area(scan.ink.to_source(box).clipped(width, height), probability)]

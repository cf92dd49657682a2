"""The four detectors of Abuelwafa et al. (2018), and their ensemble.

They say only whether a page has footnotes. We place the box where the type best divides into large and small.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from detection.baselines.footnotes.abuelwafa_inputs import line_histograms, line_spectrum, thumbnail
from detection.baselines.footnotes.abuelwafa_rules import first_note_row, rule_features
from detection.layout.page_model import resize_to_input
from detection.layout.row_metrics import RowMetrics, measure_rows
from detection.layout.scan import Scan
from detection.models import joint_version, load_model
from detection.records import Area, Box

INPUTS: dict[str, Callable[[Scan, RowMetrics], NDArray[np.float32]]] = {
    "rules-svm": lambda _, rows: rule_features(rows),
    "layout-autoencoder": lambda scan, rows: line_spectrum(scan.ink, rows),
    "histogram-cnn": lambda scan, rows: line_histograms(scan.ink, rows),
    "transfer-cnn": lambda scan, _: thumbnail(resize_to_input(scan.flat)),
}


def model_name(method: str) -> str:
    return f"footnotes-{method}"


def log_odds(probabilities: NDArray[np.floating]) -> NDArray[np.float32]:
    bounded = np.clip(probabilities, 0.001, 0.999)
    return np.asarray(np.log(bounded / (1 - bounded)), np.float32)


class AbuelwafaDetector:
    """One of the detectors in `INPUTS` by its name, or their `ensemble`."""

    def __init__(self, name: str) -> None:
        self._model = load_model(model_name(name))
        self._members = {member: load_model(model_name(member)) for member in INPUTS} if name == "ensemble" else {}
        self._name, self._threshold = name, float(self._model.metadata["threshold"])
        self.version = joint_version(self._model, *self._members.values())

    def find(self, scan: Scan) -> tuple[float, list[Area]]:
        rows = measure_rows(scan)
        if len(rows.boxes) < 4:
            return 0.0, []
        votes = [model.run(INPUTS[name](scan, rows)[None])[0, 1] for name, model in self._members.items()]
        given = log_odds(np.array(votes)) if votes else INPUTS[self._name](scan, rows)
        probability = float(self._model.run(given[None])[0, 1])
        if probability < self._threshold:
            return probability, []
        box = Box.around(rows.boxes[first_note_row(rows) :]).padded(round(scan.ink.letter_height / 4))
        return probability, [Area(scan.clipped(scan.ink.to_source(box)), probability)]

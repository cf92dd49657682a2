"""Finds handwriting as ink outside the printed lines. A random forest sets aside stains, ornaments and type."""

import numpy as np

from detection.baselines.marginalia.ink_clusters import find_candidates
from detection.layout.scan import Scan
from detection.models import load_model
from detection.records import Area, Role

MODEL = "marginalia-stray-ink"


class StrayInk:
    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self._threshold = float(self._model.metadata["threshold"])
        self.version = self._model.version

    def find(self, scan: Scan) -> list[Area]:
        if not (candidates := find_candidates(scan)):
            return []
        scores = self._model.run(np.array([candidate.features for candidate in candidates]))[:, 1]
        return [
            Area(candidate.box, min(1.0, float(score)), Role.HANDWRITTEN)
            for candidate, score in zip(candidates, scores, strict=True)
            if score >= self._threshold
        ]

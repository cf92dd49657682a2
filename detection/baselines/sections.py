"""The three section labellers of McConnaughey, Dai and Bamman (2017): a random forest, a CRF and a BiLSTM."""

import json
from collections.abc import Sequence

import numpy as np

from detection.models import load_model
from detection.records import Page, SectionLabel
from detection.sections.features import PAPER_CLASSES, book_features
from detection.sections.labellers import model_name
from detection.sections.viterbi import SECTIONS, viterbi_labels


class McConnaugheyLabeller:
    def __init__(self, name: str) -> None:
        self._model = load_model(model_name(name))
        self.version = self._model.version
        # Only the CRF has any: the forest and the BiLSTM label each page by its own scores.
        self._transitions = np.array(json.loads(self._model.metadata.get("transitions", "0"))) + np.zeros(
            (len(SECTIONS),) * 2
        )

    def label(self, pages: Sequence[Page]) -> list[SectionLabel]:
        if not pages:
            return []
        probabilities = self._model.run(book_features(pages).matrix(PAPER_CLASSES, windowed=True))
        return viterbi_labels(np.log(probabilities + 1e-9), self._transitions)

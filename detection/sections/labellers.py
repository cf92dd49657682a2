"""The three models of McConnaughey, Dai and Bamman (2017), and ours."""

import json
from collections.abc import Sequence

import numpy as np

from detection.models import joint_version, load_model
from detection.records import Page, Section, SectionLabel
from detection.sections.features import OUR_CLASSES, PAPER_CLASSES, BookFeatures, Matrix, book_features
from detection.sections.keywords import GROUP_NAMES
from detection.sections.viterbi import SECTIONS, decode

# What a change of label costs, in log probability. Title pages and blanks are single leaves anyway.
_CHANGE, _CHANGE_FOR_A_LEAF = 3.0, 0.5
_LEAVES = (Section.TITLE, Section.PUBINFO, Section.DEDICATION, Section.AD_CARD, Section.NONE)
_TREES_SHARE = 0.7


def model_name(method: str) -> str:
    return f"sections-{method}"


class PaperLabeller:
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
        return decode(np.log(probabilities + 1e-9), self._transitions)


class Blend:
    """Boosted trees and a BiLSTM over all our features, averaged, and decoded into runs."""

    def __init__(self) -> None:
        self._network, self._trees = load_model(model_name("blend-lstm")), load_model(model_name("blend-trees"))
        self.version = joint_version(self._network, self._trees)
        costs = np.array([_CHANGE_FOR_A_LEAF if section in _LEAVES else _CHANGE for section in SECTIONS])
        self._transitions = -np.minimum.outer(costs, costs) * (1 - np.eye(len(SECTIONS)))

    def label(self, pages: Sequence[Page]) -> list[SectionLabel]:
        if not pages:
            return []
        features = book_features(pages)
        network = np.log(self._network.run(features.matrix(OUR_CLASSES, windowed=False)) + 1e-4)
        trees = np.log(self._trees.run(trees_input(features)) + 1e-4)
        return decode((1 - _TREES_SHARE) * network + _TREES_SHARE * trees, self._transitions)


def trees_input(features: BookFeatures) -> Matrix:
    """Trees see one page at a time, so they are also shown the shapes and headings of its neighbours."""
    around = features.matrix(("density", "roman", "shape"), windowed=True)
    headings = np.pad(features.classes["keywords"][:, : len(GROUP_NAMES)], ((1, 1), (0, 0)))
    return np.hstack([features.matrix(OUR_CLASSES, windowed=False), around, headings[:-2], headings[2:]])

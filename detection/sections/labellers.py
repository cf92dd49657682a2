"""The default section labeller."""

from collections.abc import Sequence

import numpy as np

from detection.models import joint_version, load_model
from detection.records import Page, Section, SectionLabel
from detection.sections.features import OUR_CLASSES, BookFeatures, Matrix, book_features
from detection.sections.keywords import GROUP_NAMES
from detection.sections.viterbi import SECTIONS, viterbi_labels

# What a change of label costs, in log probability. Title pages and blanks are single leaves anyway.
_CHANGE_COST, _LEAF_CHANGE_COST = 3.0, 0.5
_SINGLE_LEAF_SECTIONS = (Section.TITLE, Section.PUBINFO, Section.DEDICATION, Section.AD_CARD, Section.NONE)
_TREES_WEIGHT = 0.7  # in the weighted mean of the two models' log probabilities


def model_name(method: str) -> str:
    return f"sections-{method}"


class BlendedLabeller:
    """Averages boosted trees and a BiLSTM over all our features, and decodes the result with Viterbi."""

    def __init__(self) -> None:
        self._network, self._trees = load_model(model_name("blend-lstm")), load_model(model_name("blend-trees"))
        self.version = joint_version(self._network, self._trees)
        costs = np.array(
            [_LEAF_CHANGE_COST if section in _SINGLE_LEAF_SECTIONS else _CHANGE_COST for section in SECTIONS]
        )
        self._transitions = -np.minimum.outer(costs, costs) * (1 - np.eye(len(SECTIONS)))

    def label(self, pages: Sequence[Page]) -> list[SectionLabel]:
        if not pages:
            return []
        features = book_features(pages)
        network = np.log(self._network.run(features.matrix(OUR_CLASSES, windowed=False)) + 1e-4)
        trees = np.log(self._trees.run(trees_input(features)) + 1e-4)
        return viterbi_labels((1 - _TREES_WEIGHT) * network + _TREES_WEIGHT * trees, self._transitions)


def trees_input(features: BookFeatures) -> Matrix:
    """Return the trees' input, of shape (pages, features).

    Trees see one page at a time, so they are also shown the shapes and headings of its neighbours.
    """
    around = features.matrix(("density", "roman", "shape"), windowed=True)
    headings = np.pad(features.classes["keywords"][:, : len(GROUP_NAMES)], ((1, 1), (0, 0)))
    return np.hstack([features.matrix(OUR_CLASSES, windowed=False), around, headings[:-2], headings[2:]])

"""The default section labeller."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from detection.models import joint_version, load_model
from detection.records import Page, Section, SectionLabel
from detection.sections.features import BASIC_CLASSES, BookFeatures, Matrix, book_features
from detection.sections.keywords import GROUP_NAMES
from detection.sections.viterbi import SECTIONS, viterbi_labels
from detection.sections.vocabulary import Vocabulary

_TREES_WEIGHT = 0.5  # in the weighted mean of the two models' log probabilities
# With a network that does not say where sections begin: the trees' weight, and what a change of label costs in log
# probability. Title pages and blanks are single leaves anyway.
_FIRST_RELEASE_TREES_WEIGHT, _CHANGE_COST, _LEAF_CHANGE_COST = 0.7, 3.0, 0.5
_SINGLE_LEAF_SECTIONS = (Section.TITLE, Section.PUBINFO, Section.DEDICATION, Section.AD_CARD, Section.NONE)
_FLOOR = 1e-4  # under each probability, so that neither model has a veto


def model_name(method: str) -> str:
    return f"sections-{method}"


class BlendedLabeller:
    """Averages boosted trees and a BiLSTM, and decodes the result with Viterbi.

    The network's file names its features and its vocabulary. One of the first release names neither, and does not say
    where sections begin.
    """

    def __init__(self) -> None:
        self._network, self._trees = load_model(model_name("blend-lstm")), load_model(model_name("blend-trees"))
        self.version = joint_version(self._network, self._trees)
        self._classes = self._network.metadata.get("classes", "").split() or BASIC_CLASSES
        self._vocabulary = Vocabulary(self._network.metadata.get("vocabulary", "").split())

    def label(self, pages: Sequence[Page]) -> list[SectionLabel]:
        if not pages:
            return []
        features = book_features(pages, self._vocabulary)
        return decode(self._network.run(network_input(features, self._classes)), self._trees.run(trees_input(features)))


def decode(network: Matrix, trees: Matrix) -> list[SectionLabel]:
    """Label a book from the probabilities of both models, of shape (pages, labels).

    The network may have one more column, the probability that a section begins at the page. Where it does not see a
    beginning, as on the last page of a preface, a change of label costs more.
    """
    count = len(SECTIONS)
    costs: NDArray[np.floating]
    if network.shape[1] > count:
        begins = network[:, count, None, None]
        weight, costs = _TREES_WEIGHT, np.log((1 - begins + _FLOOR) / (begins + _FLOOR))
    else:
        own = [_LEAF_CHANGE_COST if section in _SINGLE_LEAF_SECTIONS else _CHANGE_COST for section in SECTIONS]
        weight, costs = _FIRST_RELEASE_TREES_WEIGHT, np.minimum.outer(own, own)
    scores = (1 - weight) * np.log(network[:, :count] + _FLOOR) + weight * np.log(trees + _FLOOR)
    return viterbi_labels(scores, -costs * (1 - np.eye(count)))


def network_input(features: BookFeatures, classes: Collection[str]) -> Matrix:
    """Return the network's input, of shape (pages, features + terms)."""
    return np.hstack([features.matrix(classes, windowed=False), features.words])


def trees_input(features: BookFeatures) -> Matrix:
    """Return the trees' input, of shape (pages, features).

    Trees see one page at a time, so they are also shown the shapes and headings of its neighbours.
    """
    around = features.matrix(("density", "roman", "shape"), windowed=True)
    headings = np.pad(features.classes["keywords"][:, : len(GROUP_NAMES)], ((1, 1), (0, 0)))
    return np.hstack([features.matrix(BASIC_CLASSES, windowed=False), around, headings[:-2], headings[2:]])

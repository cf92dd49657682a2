"""Scores the chosen method of a task on one split of the labelled data."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from detection.evaluation.anchor_scores import anchor_scores
from detection.evaluation.handwriting_scores import handwriting_scores
from detection.evaluation.lone_page_scores import lone_page_scores
from detection.evaluation.metrics import Scores
from detection.evaluation.note_scores import note_scores
from detection.evaluation.print_scores import print_scores
from detection.evaluation.segmentation_scores import segmentation_scores
from detection.evaluation.structure_scores import furniture_scores, page_number_scores, section_label_scores
from detection.methods import Methods
from detection.records import Role

# There is one for each name in `detection.methods.MEASURES`. Each takes the data's folder, the split and the methods.
SCORERS: dict[str, Callable[[Path, str, Methods], Scores]] = {
    "footnotes": partial(lone_page_scores, Role.FOOTNOTE),
    "side_notes": partial(lone_page_scores, Role.SIDE_NOTE),
    "running_titles": partial(lone_page_scores, Role.HEADER),
    "marginalia": partial(lone_page_scores, Role.HANDWRITTEN),
    "anchors": anchor_scores,
    "furniture": furniture_scores,
    "page_numbers": page_number_scores,
    "sections": section_label_scores,
    "segmentation": segmentation_scores,
    "handwriting": handwriting_scores,
    "note_words": note_scores,
    "print": print_scores,
}


def evaluate(measure: str, data: Path, split: str, methods: Methods) -> Scores:
    """Returns the scores that docs/methods.md lists for a measure."""
    return SCORERS[measure](data, split, methods)

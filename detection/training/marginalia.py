"""Trains the forest that tells handwriting from the other ink outside the printed lines."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import GroupKFold, cross_val_predict
from tqdm import tqdm

from detection.images import Image, decode_image, encode_image, rescale
from detection.layout.scan import Scan
from detection.marginalia.candidates import find_candidates
from detection.marginalia.stray_ink import MODEL
from detection.records import Box, Role
from detection.synthetic.annotate import annotate
from detection.training.datasets import LabelledPage, labelled_lines, labelled_pages
from detection.training.export import save_classifier
from detection.training.thresholds import FOLDS, best_threshold, require_books

_COPIES = 3


def train(data: Path, out: Path) -> Path:
    rng = Random(0)
    hands = defaultdict(list)
    for line in labelled_lines(data, "train"):
        hands[line.document].append(line.image)
    pages = [page for page in labelled_pages(data, "train") if Role.HANDWRITTEN in page.complete]
    require_books({page.book for page in pages}, "their handwriting labelled")

    rows = [
        (features, is_hand, page.book)
        for page in tqdm(pages, disable=None)
        for image, notes in _versions(page, list(hands.values()), rng)
        for features, is_hand in _examples(image, notes)
    ]
    features, truth, books = (np.array(column) for column in zip(*rows, strict=True))
    forest = RandomForestClassifier(150, min_samples_leaf=3, n_jobs=-1, random_state=0)
    unseen = cross_val_predict(forest, features, truth, groups=books, cv=GroupKFold(FOLDS), method="predict_proba")
    forest.fit(features, truth.astype(int))
    return save_classifier(forest, out, MODEL, threshold=best_threshold(unseen[:, 1], truth), clusters=len(rows))


def _versions(page: LabelledPage, hands: list[list[Image]], rng: Random) -> Iterator[tuple[Image, list[Box]]]:
    """Few real pages have handwriting, so each also comes with notes added, and as a worse scan."""
    grey, real = page.grey(), page.boxes(Role.HANDWRITTEN)
    yield grey, real
    for _ in range(_COPIES):
        image, added = annotate(grey, [box for _, box in page.regions], rng.choice(hands), rng)
        scale = rng.choice([1, 1, 0.7, 0.45])
        yield (
            decode_image(encode_image(rescale(image, scale))),
            [box.scaled(scale, scale) for box in real + added],
        )


def _examples(image: Image, notes: Sequence[Box]) -> Iterator[tuple[NDArray[np.float32], bool]]:
    for candidate in find_candidates(Scan(image)):
        inside = sum(candidate.box.share_inside(note) for note in notes)
        if not 0.05 < inside < 0.5:
            yield candidate.features, inside >= 0.5

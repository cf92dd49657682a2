"""Trains the random forest that labels sections."""

from pathlib import Path

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from tqdm import tqdm

from detection.records import Section
from detection.sections.features import book_features
from detection.sections.forest import MODEL
from detection.training.datasets import labelled_books
from detection.training.export import save_classifier

_TEXT_SHARE = 0.2


def train(data: Path, out: Path) -> Path:
    rng = np.random.default_rng(0)
    features, labels = [], []
    for book in tqdm(labelled_books(data, "train"), unit=" books", disable=None):
        sections = np.array(book.sections)
        # Nine pages in ten are text; a sample of them leaves the rare sections a voice.
        kept = (sections != Section.TEXT) | (rng.random(len(sections)) < _TEXT_SHARE)
        features.append(book_features(book.pages)[kept])
        labels.append(sections[kept])
        # Users also bring fragments, whose first page is no title page.
        start = int(rng.integers(len(sections)))
        fragment = slice(start, start + int(rng.choice([1, 2, 4, 12])))
        features.append(book_features(book.pages[fragment]))
        labels.append(sections[fragment])
    forest = RandomForestClassifier(120, min_samples_leaf=2, max_features=0.12, n_jobs=-1, random_state=0)
    forest.fit(np.vstack(features), np.concatenate(labels))
    return save_classifier(forest, out, MODEL, classes=" ".join(forest.classes_), pages=sum(map(len, labels)))

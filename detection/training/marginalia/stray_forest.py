"""Trains the forest that tells handwriting from the other ink outside the printed lines."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier
from tqdm import tqdm

from detection.baselines.marginalia.ink_clusters import find_candidates
from detection.baselines.marginalia.stray_ink import MODEL
from detection.layout.scan import Scan
from detection.training.export import save_classifier
from detection.training.marginalia.page_generator import PageGenerator, PageSet, covered_share
from detection.training.thresholds import best_threshold

_PAGES = 1000


def train_stray_forest(generator: PageGenerator, validation: PageSet, out: Path, effort: float) -> None:
    forest = RandomForestClassifier(150, min_samples_leaf=3, n_jobs=-1, random_state=0)
    forest.fit(*_clusters(generator.page_set(max(24, round(_PAGES * min(1, effort))))))
    features, truth = _clusters(validation)
    save_classifier(forest, out, MODEL, threshold=best_threshold(forest.predict_proba(features)[:, 1], truth > 0))


def _clusters(pages: PageSet) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
    rows = [
        (candidate.features, int(inside >= 0.5))
        for grey, notes in tqdm(pages, "Stray ink", mininterval=10)
        for candidate in find_candidates(Scan(grey))
        if not 0.05 < (inside := covered_share(candidate.box, notes)) < 0.5
    ]
    return np.array([features for features, _ in rows]), np.array([is_hand for _, is_hand in rows])

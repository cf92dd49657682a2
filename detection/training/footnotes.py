"""Trains the SVM on the rule-based footnote features."""

from pathlib import Path

import numpy as np
from sklearn.calibration import CalibratedClassifierCV
from sklearn.model_selection import StratifiedGroupKFold, cross_val_predict
from sklearn.svm import SVC
from tqdm import tqdm

from detection.footnotes.measures import measure_rows
from detection.footnotes.rules import rule_features
from detection.footnotes.svm import MODEL
from detection.layout.scan import Scan
from detection.records import Role
from detection.training.datasets import LabelledPage, labelled_pages
from detection.training.export import save_classifier
from detection.training.thresholds import FOLDS, best_threshold, require_books


def train(data: Path, out: Path) -> Path:
    # Commentary at the foot looks like a note to these features, and would teach that nothing does.
    pages = [
        page
        for page in labelled_pages(data, "train")
        if Role.FOOTNOTE in page.complete and (page.boxes(Role.FOOTNOTE) or not _has_commentary(page))
    ]
    require_books({page.book for page in pages if page.boxes(Role.FOOTNOTE)}, "footnotes")
    features = np.array([rule_features(measure_rows(Scan(page.grey()))) for page in tqdm(pages, disable=None)])
    truth = np.array([bool(page.boxes(Role.FOOTNOTE)) for page in pages])
    folds = list(StratifiedGroupKFold(FOLDS).split(features, truth, [page.book for page in pages]))

    svm = CalibratedClassifierCV(SVC(C=1, gamma=0.03, class_weight="balanced"), ensemble=False)
    unseen = cross_val_predict(svm, features, truth, cv=folds, method="predict_proba")[:, 1]
    svm.fit(features, truth.astype(int))
    return save_classifier(svm, out, MODEL, threshold=best_threshold(unseen, truth), pages=len(pages))


def _has_commentary(page: LabelledPage) -> bool:
    return any(box.w > page.width / 3 and box.bottom > 0.7 * page.height for box in page.boxes("other"))

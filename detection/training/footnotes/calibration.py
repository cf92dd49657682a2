"""Fits the regression that weighs the page model's verdict with features of lines and text, on held-out pages."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from tqdm import tqdm

from detection.baselines.footnotes.page_model import MODEL, footnote_features, likeliest_notes
from detection.evaluation.datasets import LabelledPage
from detection.footnotes import mark_reader
from detection.imaging.images import Image
from detection.layout import page_model
from detection.layout.scan import Scan
from detection.models import Model, file_name
from detection.recognition.tesseract_pages import recognise_page
from detection.records import Role
from detection.synthetic.sheet import LabelledBoxes
from detection.training.export import save_classifier
from detection.training.footnotes.examples import Materials, real_copy, synthetic_page

_SYNTHETIC_PAGES, _COPIES = 160, 1
# The page model alone, as two examples: all that there is to go on where it is never in doubt.
_PRIOR = np.array([[-1, 0, 0, 0, 0, 0], [1, 0, 0, 0, 0, 0]], np.float32)


def calibrate(held_out: Sequence[LabelledPage], materials: Materials, out: Path, effort: float) -> None:
    layout, reader = Model(out / file_name(page_model.MODEL)), Model(out / file_name(mark_reader.MODEL))

    def features_of(make: Callable[[], tuple[Image, LabelledBoxes]]) -> tuple[NDArray[np.float32], bool] | None:
        grey, regions = make()
        scan = Scan(grey, lambda: recognise_page(grey, (), None)[0])
        scan.parts = page_model.part_map(scan.flat, layout)
        if not (areas := likeliest_notes(scan)):
            return None
        scan.marks = mark_reader.read_marks(scan, reader)
        return footnote_features(scan, areas), any(name == Role.FOOTNOTE for name, _ in regions)

    pages = list(_pages(held_out, materials, effort))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        cases = [case for case in tqdm(pool.map(features_of, pages), "Calibrating", len(pages), mininterval=10) if case]
    evidence = np.vstack([_PRIOR, *(row for row, _ in cases)])
    truth = np.array([0, 1, *(has for _, has in cases)])
    # Half of these pages have notes, and few of a real corpus do: a false alarm must weigh more here.
    weights = LogisticRegression(C=1, class_weight={0: 3, 1: 1}).fit(evidence, truth)
    save_classifier(
        weights, out, MODEL, cases=len(cases), weights=np.round([*weights.coef_[0], *weights.intercept_], 2)
    )


def _pages(
    held_out: Sequence[LabelledPage], materials: Materials, effort: float
) -> Iterator[Callable[[], tuple[Image, LabelledBoxes]]]:
    def real(page: LabelledPage, copy: int) -> tuple[Image, LabelledBoxes]:
        if not copy:
            return page.grey(), list(page.regions)
        return real_copy(page, Scan(page.grey()), materials, Random(f"{page.path.name} {copy}"))

    def synthetic(seed: int) -> tuple[Image, LabelledBoxes]:
        return synthetic_page(materials, Random(f"unseen {seed}"))[:2]

    yield from (
        partial(real, page, copy) for page in held_out if Role.FOOTNOTE in page.complete for copy in range(1 + _COPIES)
    )
    yield from (partial(synthetic, seed) for seed in range(max(4, round(_SYNTHETIC_PAGES * min(effort, 1)))))

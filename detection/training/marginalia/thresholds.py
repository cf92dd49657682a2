"""Sets a detector's threshold on pages and in hands that it has not seen."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from detection.imaging.binarisation import working_copy
from detection.imaging.images import Image
from detection.records import Box
from detection.training.export import update_metadata
from detection.training.marginalia.page_generator import PageSet
from detection.training.thresholds import best_threshold


def set_threshold(path: Path, scored: Callable[[Image], Sequence[tuple[Box, float]]], validation: PageSet) -> None:
    best_scores = [max((score for _, score in scored(working_copy(grey))), default=0) for grey, _ in validation]
    update_metadata(
        path, threshold=best_threshold(np.array(best_scores), np.array([bool(notes) for _, notes in validation]))
    )

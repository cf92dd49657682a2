"""Chooses a decision threshold from predictions on books that the model has not seen."""

import numpy as np
from numpy.typing import NDArray


def best_threshold(scores: NDArray[np.float64], truth: NDArray[np.bool_]) -> float:
    """Return the threshold with the best F0.5, given a score and a truth for each page.

    Most pages of a corpus have nothing to find, so false alarms cost more than misses.
    """

    def f_half(threshold: float) -> float:
        found = scores >= threshold
        return float(1.25 * np.sum(found & truth) / (0.25 * truth.sum() + found.sum()))

    return max((step / 100 for step in range(20, 91, 5)), key=f_half)

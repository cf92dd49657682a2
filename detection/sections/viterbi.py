"""Decodes the sections of a book as one sequence, so that neighbouring pages tend to share a label."""

import numpy as np
from numpy.typing import NDArray

from detection.records import Section, SectionLabel

SECTIONS = tuple(Section)


def viterbi_labels(scores: NDArray[np.floating], transitions: NDArray[np.floating]) -> list[SectionLabel]:
    """Return the Viterbi path, with each page's posterior probability as its confidence.

    `scores` has the shape (pages, labels). `transitions` has the shape (labels, labels) or, where the step into each
    page has its own, (pages, labels, labels). Both are log scores.
    """
    transitions = np.broadcast_to(transitions, (*scores.shape, scores.shape[1]))
    best, steps = scores[0].astype(float), []
    for row, moves in zip(scores[1:], transitions[1:], strict=True):
        options = best[:, None] + moves
        steps.append(options.argmax(axis=0))
        best = options.max(axis=0) + row
    path = [int(best.argmax())]
    for step in reversed(steps):
        path.append(int(step[path[-1]]))
    posterior = _posterior(np.exp(scores - scores.max(axis=1, keepdims=True)) + 1e-12, np.exp(transitions))
    return [SectionLabel(SECTIONS[label], float(row[label])) for label, row in zip(path[::-1], posterior, strict=True)]


def _posterior(likelihoods: NDArray[np.floating], moves: NDArray[np.floating]) -> NDArray[np.float64]:
    """Return the probability of each label on each page, by the forward–backward algorithm."""
    forward, backward = likelihoods.astype(float), np.ones(likelihoods.shape)
    for i in range(1, len(forward)):
        forward[i] *= forward[i - 1] @ moves[i] / forward[i - 1].sum()
        behind = moves[-i] @ (backward[-i] * likelihoods[-i])
        backward[-i - 1] = behind / behind.sum()
    both = forward * backward
    return np.asarray(both / both.sum(axis=1, keepdims=True))

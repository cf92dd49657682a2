"""Decodes the output of a network trained with connectionist temporal classification (CTC). Class 0 is the blank."""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_BEAM_WIDTH = 12  # the number of prefixes kept at each step, to which the time is proportional
_MIN_PROBABILITY = 0.002  # a less likely character is not tried, which leaves only a few at each step
_FLOOR = 1e-12  # of a probability, so that no text is impossible


class Hypothesis(NamedTuple):
    """A text, the step at which each of its characters begins, and its log score."""

    text: str
    steps: tuple[int, ...]
    score: float


def greedy_steps(best: NDArray[np.intp]) -> NDArray[np.intp]:
    """Decode greedily: given the best class at each step, return the steps at which characters begin."""
    return np.flatnonzero((best != 0) & (best != np.r_[0, best[:-1]]))


@dataclass(slots=True)
class _Prefix:
    steps: tuple[int, ...]  # at which each of its characters begins
    ended: float = 0.0  # the probability of the paths that end in a blank
    open: float = 0.0  # and of those that end in its last character


def beam_search(
    probabilities: NDArray[np.float32], alphabet: str, prior: Callable[[str], float], before: str = " "
) -> list[Hypothesis]:
    """Decode probabilities of shape (steps, classes) by prefix beam search, and return the best texts first.

    `prior` gives the log score of a text's last character. It is given the text with `before` in front.
    """
    beam, total = {before: _Prefix((), ended=1.0)}, 0.0
    options: list[list[tuple[str, float]]] = [[] for _ in probabilities]
    for step, index in np.argwhere(probabilities[:, 1:] > _MIN_PROBABILITY).tolist():
        options[step].append((alphabet[index], float(probabilities[step, index + 1])))
    for step, (blank, likely) in enumerate(zip((probabilities[:, 0] + _FLOOR).tolist(), options, strict=True)):
        grown = {text: _Prefix(prefix.steps, (prefix.ended + prefix.open) * blank) for text, prefix in beam.items()}
        if not likely:
            beam = grown
            continue
        # A heap of the best probabilities so far. The prior is not asked about a text that can hardly join them.
        rivals = sorted([prefix.ended for prefix in grown.values()] + [0.0] * (_BEAM_WIDTH - len(grown)))
        for text, prefix in beam.items():
            for character, probability in likely:
                reach = prefix.ended + prefix.open
                if character == text[-1]:
                    grown[text].open += (reach if character == " " else prefix.open) * probability
                    reach = 0 if character == " " else prefix.ended
                longer, probability = text + character, reach * probability
                if probability <= (0 if longer in beam else rivals[0] / 4):
                    continue
                probability *= math.exp(prior(longer))
                if longer in beam:
                    grown[longer].open += probability
                elif heapq.heappushpop(rivals, probability) < probability:
                    grown[longer] = _Prefix((*prefix.steps, step), open=probability)
        ranked = sorted(grown.items(), key=lambda item: -item[1].ended - item[1].open)[:_BEAM_WIDTH]
        best = ranked[0][1].ended + ranked[0][1].open
        beam = {t: _Prefix(p.steps, p.ended / best, p.open / best) for t, p in ranked if p.ended + p.open > 1e-4 * best}
        total += math.log(best)
    hypotheses = []
    for text, prefix in beam.items():
        score = total + math.log(prefix.ended + prefix.open) + (0 if text[-1] == " " else prior(f"{text} "))
        written = text[len(before) :]
        start, end = len(written) - len(written.lstrip()), len(written.rstrip())
        hypotheses.append(Hypothesis(written[start:end], prefix.steps[start:end], score))
    return sorted(hypotheses, key=lambda hypothesis: -hypothesis.score)


def log_likelihoods(probabilities: NDArray[np.float32], alphabet: str, texts: Sequence[str]) -> NDArray[np.float64]:
    """Return the log probability of each text, summed over its alignments by the forward algorithm."""
    lengths = np.array([len(text) for text in texts])
    classes = np.zeros((len(texts), 2 * lengths.max() + 1), np.intp)  # a blank before and after each character
    for row, text in zip(classes, texts, strict=True):
        row[1 : 2 * len(text) : 2] = [alphabet.index(character) + 1 for character in text]
    may_skip = (classes > 0) & (classes != np.roll(classes, 2, axis=1))
    forward, scale = np.zeros((len(texts), classes.shape[1] + 2)), 0.0
    forward[:, 2] = 1
    for step in probabilities.astype(np.float64) + _FLOOR:
        forward[:, 2:] = (forward[:, 2:] + forward[:, 1:-1] + forward[:, :-2] * may_skip) * step[classes]
        forward /= (peak := forward.max())
        scale += math.log(peak)
    rows = np.arange(len(texts))
    return np.asarray(scale + np.log(forward[rows, 2 * lengths + 1] + forward[rows, 2 * lengths + 2] + 1e-300))

"""Decodes the output of a network trained with connectionist temporal classification (CTC). Class 0 is the blank."""

import heapq
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from detection.recognition.language_model import ORDER, LanguageModel

_BEAM_WIDTH = 12  # the number of prefixes kept at each step, to which the time is proportional
_MIN_PROBABILITY = 0.002  # a less likely character is not tried, which leaves only a few at each step


def greedy_steps(best: NDArray[np.intp]) -> NDArray[np.intp]:
    """Decode greedily: given the best class at each step, return the steps at which characters begin."""
    return np.flatnonzero((best != 0) & (best != np.r_[0, best[:-1]]))


@dataclass(slots=True)
class _Prefix:
    steps: tuple[int, ...]  # at which each of its characters begins
    ended: float = 0.0  # the probability of the paths that end in a blank
    open: float = 0.0  # and of those that end in its last character


def beam_search(
    probabilities: NDArray[np.float32], alphabet: str, model: LanguageModel, weight: float, bonus: float
) -> tuple[str, tuple[int, ...]]:
    """Decode probabilities of shape (steps, classes) by prefix beam search with a character language model.

    Return the text, and the step at which each of its characters begins. `weight` scales the language model's log
    probabilities, and `bonus` is added for each character to offset its preference for short texts.
    """
    beam, gain = {" ": _Prefix((), ended=1.0)}, math.exp(bonus)
    for step, row in enumerate(probabilities):
        likely = [(alphabet[i], float(row[i + 1])) for i in np.flatnonzero(row[1:] > _MIN_PROBABILITY)]
        blank = float(row[0]) + 1e-9
        grown = {text: _Prefix(prefix.steps, (prefix.ended + prefix.open) * blank) for text, prefix in beam.items()}
        # A heap of the best probabilities so far. The language model is not asked about a text that cannot join them.
        rivals = sorted([prefix.ended for prefix in grown.values()] + [0.0] * (_BEAM_WIDTH - len(grown)))
        for text, prefix in beam.items():
            for character, probability in likely:
                before = prefix.ended + prefix.open
                if character == text[-1]:
                    grown[text].open += (before if character == " " else prefix.open) * probability
                    before = 0 if character == " " else prefix.ended
                longer, probability = text + character, before * probability * gain
                if probability <= (0 if longer in beam else rivals[0]):
                    continue
                probability *= math.exp(weight * model.log_probability(longer[-ORDER:]))
                if longer in beam:
                    grown[longer].open += probability
                elif heapq.heappushpop(rivals, probability) < probability:
                    grown[longer] = _Prefix((*prefix.steps, step), open=probability)
        ranked = sorted(grown.items(), key=lambda item: -item[1].ended - item[1].open)[:_BEAM_WIDTH]
        best = ranked[0][1].ended + ranked[0][1].open
        beam = {t: _Prefix(p.steps, p.ended / best, p.open / best) for t, p in ranked if p.ended + p.open > 1e-4 * best}
    text, prefix = next(iter(beam.items()))
    return text.strip(), prefix.steps[: len(text.strip())]

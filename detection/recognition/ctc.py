"""The search for the reading that pleases both the eye and the language model."""

import heapq
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from detection.recognition.language_model import ORDER, LanguageModel

_BEAM, _LEAST_CHANCE = 12, 0.002


@dataclass(slots=True)
class _Prefix:
    steps: tuple[int, ...]  # at which each of its characters begins
    ended: float = 0.0  # the chance of the paths that end in a blank
    open: float = 0.0  # and of those that end in its last character


def beam_search(
    chances: NDArray[np.float32], alphabet: str, model: LanguageModel, weight: float, bonus: float
) -> tuple[str, tuple[int, ...]]:
    """CTC prefix search over chances by step and class: the text, and the step of each of its characters.

    The language model counts by `weight`; `bonus`, for each character, makes up for its liking for short texts.
    """
    beam, gain = {" ": _Prefix((), ended=1.0)}, math.exp(bonus)
    for step, row in enumerate(chances):
        likely = [(alphabet[i], float(row[i + 1])) for i in np.flatnonzero(row[1:] > _LEAST_CHANCE)]
        blank = float(row[0]) + 1e-9
        grown = {text: _Prefix(own.steps, (own.ended + own.open) * blank) for text, own in beam.items()}
        # A heap of the best chances so far. The language model is not asked about a text that cannot join them.
        rivals = sorted([own.ended for own in grown.values()] + [0.0] * (_BEAM - len(grown)))
        for text, own in beam.items():
            for character, chance in likely:
                before = own.ended + own.open
                if character == text[-1]:
                    grown[text].open += (before if character == " " else own.open) * chance
                    before = 0 if character == " " else own.ended
                longer, chance = text + character, before * chance * gain
                if chance <= (0 if longer in beam else rivals[0]):
                    continue
                chance *= math.exp(weight * model.log_chance(longer[-ORDER:]))
                if longer in beam:
                    grown[longer].open += chance
                elif heapq.heappushpop(rivals, chance) < chance:
                    grown[longer] = _Prefix((*own.steps, step), open=chance)
        ranked = sorted(grown.items(), key=lambda item: -item[1].ended - item[1].open)[:_BEAM]
        best = ranked[0][1].ended + ranked[0][1].open
        beam = {t: _Prefix(p.steps, p.ended / best, p.open / best) for t, p in ranked if p.ended + p.open > 1e-4 * best}
    text, own = next(iter(beam.items()))
    return text.strip(), own.steps[: len(text.strip())]

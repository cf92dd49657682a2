"""Lets a list of words decide between the readings of a word of which the print reader is in doubt."""

import re
from collections import defaultdict
from collections.abc import Mapping
from math import exp, log

import numpy as np
from numpy.typing import NDArray

_BEAM, _LEAST_PROBABILITY = 12, 0.01
# The log odds that a reading gains for being a known word, and for each unit of the log of its count. They are small,
# so that a name or an old spelling that is plainly printed stays as it is.
_KNOWN, _FREQUENT = 1.6, 0.3
_LETTERS = re.compile(r"[^\W\d_¹²³⁰-⁹ʰ-ˣᵃ-ᶻⁱⁿ]+(?:'[^\W\d_]+)?")


def lexicon_keys(text: str) -> list[str]:
    """The words of a text as the lexicon lists them: in lower case, with round s."""
    return _LETTERS.findall(text.replace("ſ", "s").replace("’", "'").lower())


class Lexicon:
    def __init__(self, listing: str) -> None:
        """`listing` has a line for each band of frequency: the rounded log of the count, and then its words."""
        rows = (row.split() for row in listing.splitlines())
        self._bonuses = {
            word: bonus for band, *words in rows for bonus in [_KNOWN + _FREQUENT * int(band)] for word in words
        }

    @staticmethod
    def listing(counts: Mapping[str, int]) -> str:
        bands = defaultdict(list)
        for word, count in sorted(counts.items()):
            bands[round(log(count))].append(word)
        return "\n".join(f"{band} {' '.join(words)}" for band, words in sorted(bands.items()))

    def best_reading(self, probabilities: NDArray[np.float32], alphabet: str) -> str:
        """The likeliest word in these steps, of shape (steps, classes)."""
        weights = {text: weight * exp(self._bonus(text)) for text, weight in _readings(probabilities, alphabet).items()}
        return max(weights, key=weights.__getitem__)

    def _bonus(self, text: str) -> float:
        """A reading without letters, such as a figure, counts as a known word."""
        return min((self._bonuses.get(key, 0) for key in lexicon_keys(text)), default=_KNOWN + 4 * _FREQUENT)


def _readings(probabilities: NDArray[np.float32], alphabet: str) -> dict[str, float]:
    """CTC prefix beam search (Graves and Jaitly, 2014). Class 0 is the blank, and here a space counts as one."""
    beam = {("", 0): 1.0}
    options = defaultdict(list)
    for step, symbol in np.argwhere(
        probabilities >= np.minimum(_LEAST_PROBABILITY, probabilities.max(1, keepdims=True))
    ).tolist():
        options[step].append((0 if alphabet[symbol - 1] == " " else symbol, float(probabilities[step, symbol])))
    for choices in options.values():
        grown = defaultdict[tuple[str, int], float](float)
        for (text, last), weight in beam.items():
            for symbol, probability in choices:
                grown[text if symbol in (0, last) else text + alphabet[symbol - 1], symbol] += weight * probability
        beam = dict(sorted(grown.items(), key=lambda item: -item[1])[:_BEAM]) if len(grown) > _BEAM else grown
    readings = defaultdict[str, float](float)
    for (text, _), weight in beam.items():
        readings[text] += weight
    return readings

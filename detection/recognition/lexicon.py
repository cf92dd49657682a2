"""Lets lists of words decide between the readings of a word of which the print reader is in doubt."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import exp, log

import numpy as np
from numpy.typing import NDArray

_BEAM, _LEAST_PROBABILITY = 12, 0.01
# The log odds that a reading gains for being a known word, and for each band of frequency. They are small, so that a
# name or an old spelling that is plainly printed stays as it is.
_KNOWN, _FREQUENT = 2.0, 0.35
_FOREIGN = 0.4  # the share of that gain which a word keeps in a line of another language
_BAND_WORDS = 1e7  # a word's band is the log of how often it occurs in so many words of its language
_UNLISTED_BAND, _CLEAR_LEAD = -2, 8  # a line's language must lead by about one common word
_UNLISTED_COST = 0.6  # bands for each letter of a word that no list has
_RAISED = "¹²³⁰-⁹ʰ-ˣᵃ-ᶻⁱⁿ"
_WORD = re.compile(rf"[^\W_{_RAISED}]+(?:'[^\W_]+)?")
_MEDIAL_LONG_S, _FIGURES = re.compile(r"ſ(?=[\w'⸗-])"), re.compile("[0-9]+")


def lexicon_keys(text: str) -> list[str]:
    """The words of a text as the lexicon lists them: in lower case, with round s, and with 0 for any number.

    A long s at the end of a word is kept. No printer set one there, so "oſ" must not pass for the Latin "os".
    """
    return _WORD.findall(_FIGURES.sub("0", _MEDIAL_LONG_S.sub("s", text.replace("’", "'").lower())))


def frequency_bands(counts: Mapping[str, int]) -> dict[str, int]:
    """Turns the counts of one language's words into their bands."""
    total = sum(counts.values())
    return {word: max(0, round(log(count * _BAND_WORDS / total))) for word, count in counts.items()}


class Lexicon:
    """The words of several languages, each with its band of frequency."""

    def __init__(self, bands: Mapping[str, Mapping[str, int]]) -> None:
        self._bands = bands

    @classmethod
    def parse(cls, listing: str) -> "Lexicon":
        bands = defaultdict[str, dict[str, int]](dict)
        for language, band, *words in map(str.split, listing.splitlines()):
            bands[language] |= dict.fromkeys(words, int(band))
        return cls(bands)

    def listing(self) -> str:
        """The text that `parse` reads. Each line has a language, a band, and their words."""
        rows = defaultdict(list)
        for language, bands in self._bands.items():
            for word, band in sorted(bands.items()):
                rows[language, band].append(word)
        return "\n".join(f"{language} {band} {' '.join(words)}" for (language, band), words in sorted(rows.items()))

    def language_of(self, keys: Iterable[str]) -> str | None:
        """The language in which these words are clearly likeliest, if there is one (naive Bayes)."""
        words = [key for key in keys if key.isalpha()]
        ranked = sorted(
            ((sum([bands.get(word, _UNLISTED_BAND) for word in words]), name) for name, bands in self._bands.items()),
            reverse=True,
        )
        return ranked[0][1] if len(ranked) > 1 and ranked[0][0] - ranked[1][0] >= _CLEAR_LEAD else None

    def best_reading(self, probabilities: NDArray[np.float32], alphabet: str, language: str | None = None) -> str:
        """The likeliest word in these steps, of shape (steps, classes), in a line of this language."""
        weights = {
            text: weight * exp(min((self._gain(key, language) for key in lexicon_keys(text)), default=_KNOWN))
            for text, weight in _readings(probabilities, alphabet).items()
        }
        return max(weights, key=weights.__getitem__)

    def log_odds_apart(self, before: str, after: str) -> float:
        """The log of how much likelier two runs of print are as two words than as one."""
        first, second = lexicon_keys(before)[-1:], lexicon_keys(after)[:1]
        if not (first and second and self._bands):
            return 0
        joined = lexicon_keys(first[0] + second[0])[0]
        return self._log_frequency(first[0]) + self._log_frequency(second[0]) - self._log_frequency(joined)

    def _log_frequency(self, key: str) -> float:
        unlisted = -_UNLISTED_COST * len(key)
        return max(bands.get(key, unlisted) for bands in self._bands.values()) - log(_BAND_WORDS)

    def _gain(self, key: str, language: str | None) -> float:
        if language and (band := self._bands[language].get(key)) is not None:
            return _KNOWN + _FREQUENT * band
        if not (found := [bands[key] for bands in self._bands.values() if key in bands]):
            return 0
        return (_KNOWN + _FREQUENT * max(found)) * (_FOREIGN if language else 1)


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

"""Turns the handwriting network's output into words, each with its likely readings.

A beam search parts a line into words. Each word is then weighed against the words of the lexicon and of the printed
page that look like it. Scores are natural logarithms.
"""

import math
import string
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz import process
from rapidfuzz.distance import Indel

from detection.recognition.ctc import Hypothesis, beam_search, log_likelihoods
from detection.recognition.language_model import LETTERS, ORDER, LanguageModel

# The weights of the n-grams and of the lexicon beside the network's, and what offsets their liking for short texts.
# English alone would take more, and abbreviated Latin less.
_NGRAM_WEIGHT, _WORD_WEIGHT, _CHARACTER_BONUS = 0.6, 0.4, 1.5
_UNKNOWN_SHARE, _ECHO_SHARE = 0.2, 0.1  # of a note's words: those in no lexicon, and those taken from the page
_LOOKALIKES, _LEAST_LIKENESS = 60, 0.45
_FINALISTS = 14  # the candidates for a word that are scored in their context
_PLAIN_ENTROPY = 2.5  # a known word of which the network has less doubt is not worth a search of the lexicon
_SAFE_VARIANTS = 5  # of the beam search's own, which are finalists even if no lexicon has them
_RAREST = 1e-8  # the frequency that an unknown word is taken to have
_LONGEST_WORD = 30
_HYPHENS = "-¬="


class Candidate(NamedTuple):
    """One reading of a word."""

    text: str
    probability: float  # among the readings that were weighed
    cost: float  # the network's negative log likelihood, for each character
    is_known: bool  # to the lexicon or the page


@dataclass(frozen=True)
class Word:
    """The readings of a word with the best first, the step at which it starts, and the network's entropy over it."""

    readings: list[Candidate]
    start: int
    entropy: float

    @property
    def text(self) -> str:
        return self.readings[0].text


def words_of(text: str) -> list[str]:
    """Return the words of a text as a lexicon lists them: in lower case, with round s."""
    return LETTERS.findall(text.replace("ſ", "s").lower())


def context_after(text: str) -> str:
    """Return what the next line follows: the end of this one and a space, or the start of a word that it broke."""
    tail = f" {text}"[-_LONGEST_WORD:]
    return tail[:-1] if _is_broken(text) else f"{tail.rstrip()} "


def _is_broken(text: str) -> bool:
    return len(text) > 1 and text[-1] in _HYPHENS and text[-2].isalpha()


class WordDecoder:
    """Decodes lines in one language, beside one page of print."""

    def __init__(self, alphabet: str, model: LanguageModel, printed: Counter[str]) -> None:
        self._alphabet, self._letters, self._model = alphabet, frozenset(alphabet), model
        total = printed.total()
        self._printed = {word: count / total for word, count in printed.items()}
        self._word_scores: dict[str, float] = {}

    def search(self, probabilities: NDArray[np.float32], before: str = " ") -> Hypothesis:
        """Return the best text for probabilities of shape (steps, classes)."""
        return beam_search(probabilities, self._alphabet, self._prior, before)[0]

    def words(self, probabilities: NDArray[np.float32], line: Hypothesis, before: str = " ") -> list[Word]:
        """Reconsider each word of a line's best text, from the left."""
        spaces = [step for step, character in zip(line.steps, line.text, strict=True) if character == " "]
        unspaced = probabilities.copy()
        space = self._alphabet.find(" ") + 1
        unspaced[:, 0], unspaced[:, space] = probabilities[:, 0] + probabilities[:, space], 0
        words, texts = [], line.text.split()
        for index, (start, end) in enumerate(pairwise([0, *spaces, len(probabilities)] if texts else [])):
            after = f" {' '.join(texts[index + 1 :])}"[:3]
            words.append(self._word(unspaced[start:end], texts[index], before, after, start))
            before += f"{words[-1].text} "
        return words

    def _word(self, probabilities: NDArray[np.float32], text: str, before: str, after: str, start: int) -> Word:
        variants = [found.text for found in beam_search(probabilities, self._alphabet, self._prior, before)]
        entropy = -float((probabilities * np.log(probabilities + 1e-9)).sum())
        if entropy > _PLAIN_ENTROPY or not self._is_known(text):
            variants += self._lookalikes(text)
        texts = [other for other in dict.fromkeys([text, *variants]) if other and self._letters >= set(other)]
        likelihoods = log_likelihoods(probabilities, self._alphabet, texts)
        rough = likelihoods + [self._rough_score(other) for other in texts]
        finalists = sorted({*range(min(len(texts), _SAFE_VARIANTS)), *np.argsort(-rough)[:_FINALISTS].tolist()})
        scores = likelihoods[finalists] + [self._score(before, texts[index] + after) for index in finalists]
        shares = np.exp(scores - scores.max())
        readings = (
            Candidate(texts[i], share, max(0, -likelihoods[i]) / len(texts[i]), self._is_known(texts[i]))
            for i, share in zip(finalists, (shares / shares.sum()).tolist(), strict=True)
        )
        return Word(_merged(readings), start, entropy)

    def _lookalikes(self, text: str) -> list[str]:
        """Return the known words that are spelt most like a reading, with its capitals and its punctuation."""
        runs = list(LETTERS.finditer(text))
        if not runs or len(text) > _LONGEST_WORD:
            return []
        opening, word, closing = text[: runs[0].start()], text[runs[0].start() : runs[-1].end()], text[runs[-1].end() :]
        similar = [
            match[0]
            for known in (self._model.words, self._printed.keys())
            for match in process.extract(
                word.lower(), known, scorer=Indel.normalized_similarity, limit=_LOOKALIKES, score_cutoff=_LEAST_LIKENESS
            )
        ]
        cases = (str.upper,) if word.isupper() and len(word) > 2 else (str.lower, str.capitalize)
        return [opening + case(other) + closing for other in similar for case in cases]

    def _rough_score(self, text: str) -> float:
        """Estimate `_score` from the word's frequency alone, which is far quicker."""
        frequency = self._frequency(text.lower().strip(string.punctuation))
        return _CHARACTER_BONUS * len(text) + _NGRAM_WEIGHT * math.log(frequency + _RAREST)

    def _score(self, before: str, text: str) -> float:
        return sum(self._prior(before + text[: end + 1]) for end in range(len(text)))

    def _prior(self, text: str) -> float:
        """Return the score of a text's last character, with that of any word which it ends."""
        score = _NGRAM_WEIGHT * self._model.log_probability(text[-ORDER:]) + _CHARACTER_BONUS
        if text[-1].isalpha() or not text[-2].isalpha() or text[-1] in _HYPHENS or LETTERS.match(text[-1]):
            return score
        word = LETTERS.findall(text[-_LONGEST_WORD:])[-1]
        if word not in self._word_scores:
            self._word_scores[word] = _WORD_WEIGHT * self._word_score(word)
        return score + self._word_scores[word]

    def _word_score(self, word: str) -> float:
        """Return the log of how much likelier a word is than the n-grams say: this is unigram rescaling."""
        if not self._model.frequencies and not self._printed:
            return 0.0
        spelt = f" {word} "
        by_letters = sum(self._model.log_probability(spelt[: end + 1][-ORDER:]) for end in range(1, len(spelt)))
        case = 0.8 if word.islower() else 0.2 if word.istitle() else 0.01 if word.isupper() else 0
        return math.log(_UNKNOWN_SHARE + case * self._frequency(word.lower()) * math.exp(-by_letters))

    def _frequency(self, word: str) -> float:
        return (1 - _ECHO_SHARE) * self._model.frequencies.get(word, 0) + _ECHO_SHARE * self._printed.get(word, 0)

    def _is_known(self, text: str) -> bool:
        return all(map(self._frequency, words_of(text)))


def _merged(readings: Iterable[Candidate]) -> list[Candidate]:
    """Sum the readings that differ only in case or punctuation under the likeliest of them, and put the best first."""
    merged: dict[str, Candidate] = {}
    for reading in sorted(readings, key=lambda reading: -reading.probability):
        key = "".join(filter(str.isalnum, reading.text.lower()))
        known = merged.get(key)
        merged[key] = known._replace(probability=known.probability + reading.probability) if known else reading
    return sorted(merged.values(), key=lambda reading: -reading.probability)

"""Decodes a note in the language that suits it best, given that of its book. Scores are natural logarithms."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from detection.recognition.ctc import Hypothesis
from detection.recognition.language_model import LanguageModels, language_code
from detection.recognition.word_decoding import Word, WordDecoder, context_after

# The languages that are tried in any book. Readers everywhere wrote Latin, and most of our users' books are English.
_USUAL_LANGUAGES = {"eng": 1.0, "lat": 1.0, "fra": 0.0, "deu": 0.0}
_BOOK_LANGUAGE = 4.0  # what a language gains for being the book's: a clear word or two can outweigh it
_SWITCH = 7.0  # what a line loses for leaving the language of its note, as a quotation does
_FEWEST_PRINTED_WORDS = 12  # by which to tell a page's language
_HOPELESS = 25.0  # a language that is so far behind is not tried on the note's further lines


def decode_note(
    lines: Sequence[NDArray[np.float32]],
    alphabet: str,
    models: LanguageModels,
    book_languages: Sequence[str],
    printed: Counter[str],
) -> list[list[Word]]:
    """Return the words of each line, given its probabilities of shape (steps, classes) and the page's words."""
    priors = _language_priors(models, book_languages, printed)
    decoders = {language: WordDecoder(alphabet, models[language], printed) for language in priors}
    totals, searched = dict(priors), list[dict[str, Hypothesis]]()
    before = " "
    for probabilities in lines:
        likely = (language for language, total in totals.items() if total > max(totals.values()) - _HOPELESS)
        found = {language: decoders[language].search(probabilities, before) for language in likely}
        best = max(hypothesis.score for hypothesis in found.values())
        totals = {language: totals[language] + max(h.score - best, -_SWITCH) for language, h in found.items()}
        before = context_after(found[max(totals, key=totals.__getitem__)].text)
        searched.append(found)
    usual, decoded, before = max(totals, key=totals.__getitem__), [], " "
    for probabilities, found in zip(lines, searched, strict=True):
        scores = {language: h.score - _SWITCH * (language != usual) for language, h in found.items()}
        language = max(scores, key=scores.__getitem__) if len(lines) > 1 else usual
        decoded.append(decoders[language].words(probabilities, found[language], before))
        before = context_after(" ".join(word.text for word in decoded[-1]))
    return decoded


def _language_priors(models: LanguageModels, tags: Sequence[str], printed: Counter[str]) -> dict[str, float]:
    """Return the score with which each language that is worth trying starts."""
    of_book = [code for code in map(language_code, tags) if code in models.languages]
    if not of_book and printed.total() >= _FEWEST_PRINTED_WORDS:
        of_book = [max(models.languages, key=lambda code: _fit(models[code].frequencies, printed))]
    priors = {code: _USUAL_LANGUAGES.get(code, 0) + _BOOK_LANGUAGE * (code in of_book) for code in models.languages}
    return {code: prior for code, prior in priors.items() if code in _USUAL_LANGUAGES or code in of_book} or priors


def _fit(frequencies: dict[str, float], printed: Counter[str]) -> float:
    """Return the log likelihood of a page's words. Only common words count, so that a small lexicon can compete."""
    return float(np.log([frequencies.get(word, 0) + 1e-5 for word in printed]) @ list(printed.values()))

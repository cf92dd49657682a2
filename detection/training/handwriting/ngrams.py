"""Counts the character language model: interpolated absolute discounting, with rare n-grams left out."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from detection.evaluation.metrics import normalise_text
from detection.recognition.language_model import ORDER, UNKNOWN, LanguageModel

_DISCOUNT = 0.9
_MIN_COUNT = 3
_TRANSCRIPTION_WEIGHT = 3  # times over: they alone have scribes' abbreviations and spellings


def count_ngrams(texts: Iterable[Sequence[str]], transcriptions: Sequence[str]) -> LanguageModel:
    """Estimate a language model from lists of running words and from the transcriptions of handwritten lines."""
    written = " ".join(map(normalise_text, transcriptions))
    text = " ".join([*(" ".join(words) for words in texts), written])
    alphabet = "".join(character for character, _ in Counter(text).most_common(UNKNOWN - 1))
    table = {character: place for place, character in enumerate(alphabet, 1)}
    codes = np.frombuffer(bytes(table.get(character, UNKNOWN) for character in text), np.uint8).astype(np.int64)

    keys, probabilities, back_offs = [np.zeros(1, np.int64)], [np.array([1 / UNKNOWN])], []
    grams = codes
    for order in range(1, ORDER + 1):
        seen, counts = np.unique(grams, return_counts=True)
        in_writing, again = np.unique(grams[-len(written) :], return_counts=True)
        counts[seen.searchsorted(in_writing)] += (_TRANSCRIPTION_WEIGHT - 1) * again
        contexts = keys[-1].searchsorted(seen >> 8).clip(max=len(keys[-1]) - 1)
        has_context = keys[-1][contexts] == seen >> 8
        totals = np.bincount(contexts, counts * has_context, len(keys[-1])).clip(min=1)
        kept = has_context & (counts >= _MIN_COUNT)
        seen, contexts = seen[kept], contexts[kept]
        discounted = (counts[kept] - _DISCOUNT) / totals[contexts]
        back_offs.append(1 - np.bincount(contexts, discounted, len(totals)))
        shorter = keys[-1].searchsorted(seen & ((1 << 8 * (order - 1)) - 1)).clip(max=len(totals) - 1)
        probabilities.append(discounted + back_offs[-1][contexts] * probabilities[-1][shorter])
        keys.append(seen)
        grams = grams[:-1] << 8 | codes[order:]
    logs = np.log(np.c_[np.concatenate(probabilities), np.concatenate([*back_offs, np.ones(len(keys[-1]))])])
    # To a sixteenth, which no search notices and which halves the file.
    return LanguageModel(alphabet, np.concatenate(keys), (np.round(16 * logs) / 16).astype(np.float16))

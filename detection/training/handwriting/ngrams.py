"""Counts the character language model: interpolated absolute discounting, with rare n-grams left out."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from detection.evaluation.metrics import normalise_text
from detection.recognition.language_model import ORDER, UNKNOWN, LanguageModel

_DISCOUNT = 0.9
_RAREST = 3
_TRANSCRIPTIONS_COUNT = 3  # times over: they alone have scribes' abbreviations and spellings


def count_ngrams(texts: Iterable[Sequence[str]], transcriptions: Sequence[str]) -> LanguageModel:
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
        counts[seen.searchsorted(in_writing)] += (_TRANSCRIPTIONS_COUNT - 1) * again
        contexts = keys[-1].searchsorted(seen >> 8).clip(max=len(keys[-1]) - 1)
        has_context = keys[-1][contexts] == seen >> 8
        totals = np.bincount(contexts, counts * has_context, len(keys[-1])).clip(min=1)
        kept = has_context & (counts >= _RAREST)
        seen, contexts = seen[kept], contexts[kept]
        own = (counts[kept] - _DISCOUNT) / totals[contexts]
        back_offs.append(1 - np.bincount(contexts, own, len(totals)))
        shorter = keys[-1].searchsorted(seen & ((1 << 8 * (order - 1)) - 1)).clip(max=len(totals) - 1)
        probabilities.append(own + back_offs[-1][contexts] * probabilities[-1][shorter])
        keys.append(seen)
        grams = grams[:-1] << 8 | codes[order:]
    logs = np.log(np.c_[np.concatenate(probabilities), np.concatenate([*back_offs, np.ones(len(keys[-1]))])])
    # To a sixteenth, which no search notices and which halves the file.
    return LanguageModel(alphabet, np.concatenate(keys), (np.round(16 * logs) / 16).astype(np.float16))

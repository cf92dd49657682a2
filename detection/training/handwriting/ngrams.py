"""Counts the model of each language: character n-grams by interpolated absolute discounting, and a list of words."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from random import Random

import numpy as np

from detection.evaluation.datasets import LabelledLine
from detection.evaluation.metrics import normalise_text
from detection.recognition.language_model import ANY_LANGUAGE, ORDER, UNKNOWN, Arrays, language_code
from detection.recognition.word_decoding import words_of

_DISCOUNT = 0.9
_MIN_COUNT = 3
_TRANSCRIPTION_WEIGHT = 3  # times over: they alone have scribes' abbreviations and spellings
_MOST_WORDS, _MIN_WORD_COUNT = 90_000, 2  # a word that occurs once is too often a misprint
_FEWEST_RUNNING_WORDS = 20_000  # for a language that has no handwritten lines
_RESPELT_SHARE, _PASSAGE = 0.15, 50  # of the passages of so many words
# How writers before 1700 spelt what editors and later printers made regular: a pattern, its replacement, and how often.
_OLD_SPELLINGS = {
    "eng": (
        (r"\band\b", "&", 0.8),
        (r"(?<=[a-z]{2}[dklmnprt])\b", "e", 0.2),
        (r"(?<=[a-z]{2}[^aeou ])y\b", "ie", 0.4),
        (r"(?<=[a-z])i(?=[dlmnt])", "y", 0.12),
        (r"(?<=[aeiolr])v(?=[aeio])", "u", 0.4),
        (r"\bu(?=[nps])", "v", 0.5),
        (r"(?<=[a-z]{2}[aiu])l\b", "ll", 0.5),
        (r"(?<=[a-z]{2})ess\b", "esse", 0.5),
        (r"(?<=[a-z]{2}[ai])c\b", "ck", 0.5),
        (r"(?<=\b[bhmw])e\b", "ee", 0.3),
        (r"(?<=[a-z]{3})ed\b", "'d", 0.2),
    ),
    "lat": (
        (r"\bet\b", "&", 0.6),
        (r"ae", "æ", 0.5),
        (r"ae", "e", 0.6),
        (r"(?<=[a-z])v", "u", 0.8),
        (r"\bu", "v", 0.5),
        (r"ii", "ij", 0.6),
        (r"(?<=[aeou])i(?=[aeou])|\bi(?=[aeou])|(?<=\bcon)i(?=[eu])", "j", 0.6),
    ),
    "fra": ((r"\bet\b", "&", 0.3), (r"ai(?=(t|s|ent)\b)", "oi", 0.6), (r"[éè](?=[a-z])", "e", 0.5)),
}


def save_language_models(texts: Mapping[str, Sequence[str]], lines: Sequence[LabelledLine], path: Path) -> None:
    """Save a model of each language that has enough running words, or any handwritten lines."""
    transcriptions: dict[str, list[str]] = {
        language: [] for language, words in texts.items() if len(words) >= _FEWEST_RUNNING_WORDS
    }
    for line in lines:
        transcriptions.setdefault(language_code(line.language) or ANY_LANGUAGE, []).append(line.text)
    arrays = {
        f"{language}/{name}": array
        for language, written in transcriptions.items()
        for name, array in count_language(_with_old_spellings(texts.get(language, ()), language), written).items()
    }
    np.savez_compressed(path, allow_pickle=False, **arrays)


def count_language(running: str, transcriptions: Sequence[str]) -> Arrays:
    """Return the arrays of a `LanguageModel`, from running text and the transcriptions of handwritten lines."""
    written = " ".join(map(normalise_text, transcriptions))
    return {**_count_ngrams(f"{running} {written} ", len(written) + 1), **_count_words(f"{running} {written}")}


def _with_old_spellings(words: Sequence[str], language: str) -> str:
    """Join running words into a text, and add some of its passages again as they might once have been spelt."""
    rng, starts = Random(0), range(0, len(words), _PASSAGE)
    if language not in _OLD_SPELLINGS:
        return " ".join(words)
    old = " ".join(" ".join(words[start : start + _PASSAGE]) for start in starts if rng.random() < _RESPELT_SHARE)
    for pattern, replacement, share in _OLD_SPELLINGS[language]:
        old = _respelt(old, pattern, replacement, share, rng)
    return f"{' '.join(words)} {old}"


def _respelt(text: str, pattern: str, replacement: str, share: float, rng: Random) -> str:
    return re.sub(pattern, lambda match: replacement if rng.random() < share else match[0], text)


def _count_words(text: str) -> Arrays:
    counts = Counter(words_of(text))
    total = counts.total()
    common = [(word, count) for word, count in counts.most_common(_MOST_WORDS) if count >= _MIN_WORD_COUNT]
    common.sort(key=lambda item: (-item[1], item[0]))
    return {
        "words": np.frombuffer(" ".join(word for word, _ in common).encode(), np.uint8),
        "word_logs": np.log([(count - _DISCOUNT) / total for _, count in common]).astype(np.float16),
    }


def _count_ngrams(text: str, written: int) -> Arrays:
    """Count the n-grams of a text whose last `written` characters are transcriptions. Rare ones are left out."""
    alphabet = "".join(character for character, _ in Counter(text).most_common(UNKNOWN - 1))
    table = np.full(max(map(ord, set(text))) + 1, UNKNOWN, np.int64)
    table[list(map(ord, alphabet))] = range(1, len(alphabet) + 1)
    codes = table[np.frombuffer(text.encode("utf-32-le"), np.uint32)]

    keys, probabilities, back_offs = [np.zeros(1, np.int64)], [np.array([1 / UNKNOWN])], []
    grams = codes
    for order in range(1, ORDER + 1):
        seen, counts = np.unique(grams, return_counts=True)
        in_writing, again = np.unique(grams[-written:], return_counts=True)
        counts[seen.searchsorted(in_writing)] += (_TRANSCRIPTION_WEIGHT - 1) * again
        contexts = keys[-1].searchsorted(seen >> 8).clip(max=len(keys[-1]) - 1)
        has_context = keys[-1][contexts] == seen >> 8
        totals = np.bincount(contexts, counts * has_context, len(keys[-1])).clip(min=1)
        kept = has_context & (counts >= _MIN_COUNT)
        if not kept.any():
            break
        seen, contexts = seen[kept], contexts[kept]
        discounted = (counts[kept] - _DISCOUNT) / totals[contexts]
        back_offs.append(1 - np.bincount(contexts, discounted, len(totals)))
        shorter = keys[-1].searchsorted(seen & ((1 << 8 * (order - 1)) - 1)).clip(max=len(totals) - 1)
        probabilities.append(discounted + back_offs[-1][contexts] * probabilities[-1][shorter])
        keys.append(seen)
        grams = grams[:-1] << 8 | codes[order:]
    logs = np.log(np.c_[np.concatenate(probabilities), np.concatenate([*back_offs, np.ones(len(keys[-1]))])])
    # To an eighth, which no search notices and which halves the file.
    rounded = (np.round(8 * logs) / 8).astype(np.float16)
    return {"alphabet": np.array(alphabet), "steps": np.diff(np.concatenate(keys), prepend=0), "logs": rounded}

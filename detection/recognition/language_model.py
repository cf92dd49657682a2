"""A character n-gram language model with back-off."""

import hashlib
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from detection.errors import PeritextError

FILE = "handwriting-language.npz"
ORDER = 6
UNKNOWN = 255
_UNSEEN_LOG_PROBABILITY = (
    -4.0
)  # a sign that a collection has taught the reader counts as a rare letter, not as an impossible one


class LanguageModel:
    """N-grams with back-off. A key holds a byte for each character: its place in `alphabet`, from 1."""

    def __init__(self, alphabet: str, keys: NDArray[np.int64], logs: NDArray[np.float16]) -> None:
        """Take sorted `keys` of shape (n-grams,) and `logs` of shape (n-grams, 2).

        `logs` holds the log probability of each n-gram's last character, and its log back-off weight as a context.
        """
        self.alphabet, self._keys, self._logs = alphabet, keys, logs
        self.version = hashlib.sha256(logs.tobytes()).hexdigest()[:12]
        self.log_probability = lru_cache(maxsize=50_000)(self._log_probability)

    @classmethod
    def load(cls, path: Path) -> Self:
        try:
            with np.load(path) as stored:
                return cls(str(stored["alphabet"]), np.cumsum(stored["steps"]), stored["logs"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile) as error:
            raise PeritextError(f"The model {path} is missing or damaged.") from error

    def save(self, path: Path) -> None:
        np.savez_compressed(path, alphabet=self.alphabet, steps=np.diff(self._keys, prepend=0), logs=self._logs)

    def _log_probability(self, text: str) -> float:
        """Return the log probability of the last character of `text`, given those before it."""
        if text[-1] not in self.alphabet:
            return _UNSEEN_LOG_PROBABILITY
        if (row := self._row(text)) is not None:
            return float(self._logs[row, 0])
        back_off = 0.0 if (row := self._row(text[:-1])) is None else float(self._logs[row, 1])
        return back_off + (self.log_probability(text[1:]) if len(text) > 1 else -10)

    def _row(self, text: str) -> int | None:
        key = int.from_bytes([self.alphabet.find(c) + 1 or UNKNOWN for c in text])
        row = int(self._keys.searchsorted(key))
        return row if row < len(self._keys) and self._keys[row] == key else None

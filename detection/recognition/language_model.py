"""The handwriting reader's model of each language: character n-grams with back-off, and a list of words."""

import hashlib
import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from detection.errors import PeritextError

FILE = "handwriting-language.npz"
ORDER = 6
UNKNOWN = 255
ANY_LANGUAGE = "und"
LETTERS = re.compile(r"(?:[^\W\d_]|[\u0300-\u036f])+")  # a word, with any combining marks
_UNSEEN_LOG_PROBABILITY = -7.0  # a sign that a collection has taught the reader is a rare letter, not an impossible one
_TAGS = {"en": "eng", "la": "lat", "fr": "fra", "de": "deu", "it": "ita", "es": "spa", "nl": "nld", "pt": "por"}
_TAGS |= {"sco": "eng", "enm": "eng", "frm": "fra", "fre": "fra", "ger": "deu", "dut": "nld"}

Arrays = Mapping[str, NDArray[np.generic]]


def language_code(tag: str) -> str:
    """Return the ISO 639-3 code by which a BCP 47 tag's language would be stored."""
    primary = tag.split("-")[0].lower()
    return _TAGS.get(primary, primary)


class LanguageModel:
    """One language, from the arrays that are stored for it.

    An n-gram's key holds a byte for each character: its place in `alphabet`, from 1. `steps` are the differences
    between the sorted keys. `logs` has the shape (n-grams, 2), for the log probability of each n-gram's last character
    and its log back-off weight as a context. `words` is the UTF-8 of the words in lower case, with spaces between, and
    `word_logs` has their log frequencies. A model may be without those two.
    """

    def __init__(self, arrays: Arrays) -> None:
        self.alphabet, self._arrays = str(arrays["alphabet"]), arrays
        self._keys, self._logs = np.cumsum(arrays["steps"]), arrays["logs"]
        self._places = {character: place for place, character in enumerate(self.alphabet, 1)}
        self.log_probability = lru_cache(maxsize=50_000)(self._log_probability)

    @cached_property
    def frequencies(self) -> dict[str, float]:
        """The share of running text that each word has, the commonest first."""
        if "words" not in self._arrays:
            return {}
        words, logs = self._arrays["words"].tobytes().decode().split(), self._arrays["word_logs"].astype(float)
        return dict(zip(words, np.exp(logs).tolist(), strict=True))

    @cached_property
    def words(self) -> list[str]:
        return list(self.frequencies)

    def _log_probability(self, text: str) -> float:
        """Return the log probability of the last of up to ORDER characters, given those before it."""
        if text[-1] not in self._places:
            return _UNSEEN_LOG_PROBABILITY
        if (row := self._row(text)) is not None:
            return float(self._logs[row, 0])
        back_off = 0.0 if (row := self._row(text[:-1])) is None else float(self._logs[row, 1])
        return back_off + (self.log_probability(text[1:]) if len(text) > 1 else -10)

    def _row(self, text: str) -> int | None:
        key = int.from_bytes([self._places.get(character, UNKNOWN) for character in text])
        row = int(self._keys.searchsorted(key))
        return row if row < len(self._keys) and self._keys[row] == key else None


class LanguageModels:
    """The models in one file, by language. Each is unpacked when it is first wanted.

    The arrays are named as "eng/steps". A file whose names have no language holds one model for all.
    """

    def __init__(self, path: Path) -> None:
        try:
            self._content = path.read_bytes()
            with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
                names = [name for name in archive.namelist() if name.endswith("steps.npy")]
                if not names or archive.testzip():
                    raise zipfile.BadZipFile
        except (OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise PeritextError(f"The model {path} is missing or damaged.") from error
        self.version = hashlib.sha256(self._content).hexdigest()[:12]
        self.languages = [_language_of(name) for name in names]
        self._unpacked: dict[str, LanguageModel] = {}

    def __getitem__(self, language: str) -> LanguageModel:
        if language not in self._unpacked:
            with np.load(io.BytesIO(self._content)) as stored:
                arrays = {name.split("/")[-1]: stored[name] for name in stored if _language_of(name) == language}
            self._unpacked[language] = LanguageModel(arrays)
        return self._unpacked[language]


def _language_of(array_name: str) -> str:
    return array_name.rpartition("/")[0] or ANY_LANGUAGE

"""Describes each token of a note to the tagger, as a row of indexes into its table of embeddings."""

import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import accumulate
from operator import add
from zlib import crc32

from detection.numerals import roman_value
from detection.references.citations.authors import TITLES, known_authors
from detection.references.citations.bible_names import book_name
from detection.references.citations.scripture import Reference
from detection.references.citations.tokens import CACHED_WORDS, Token, tokenize

USAGES = ("lower_case", "person", "thing", "place")  # what a lexicon says of a word: one figure for each
VOCABULARY_SIZE = 4000
# The number of values of each feature. The first value of each stands for "unknown" or "none".
SIZES = {
    "scripture": 6,
    "word": VOCABULARY_SIZE + 1,
    "prefix": 1024,
    "suffix": 1024,
    **dict.fromkeys(USAGES, 10),
    "shape": 256,
    "kind": 16,
    "before": 128,
    "after": 256,
}
OFFSETS = dict(zip(SIZES, accumulate(SIZES.values(), initial=0), strict=False))
PADDING = tuple(OFFSETS.values())

Row = tuple[int, ...]

_RUN = re.compile(r"(.)\1{2,}")
_FIGURE = re.compile(r"\d")
_YEAR = re.compile(r"1[0-9]{3}")
_QUOTES = str.maketrans("“”„«»‘’–—‒Sſ", '"""""\'\'---ss')
_NOT_PUNCTUATION = re.compile(r"[^ .,;:!?()\[\]\"'-]+")


class Featurizer:
    """Makes rows from a `vocabulary` of the commonest words and a `lexicon` of how books use many more."""

    def __init__(self, vocabulary: Sequence[str], lexicon: Mapping[str, str]) -> None:
        self._indexes = {word: index for index, word in enumerate(vocabulary, 1)}
        self._lexicon = lexicon
        authors = known_authors()
        self._sure = {tokenize(form)[0].key for name, forms, _ in authors for form in (name, *forms) if " " not in form}
        self._doubtful = {
            token.key for _, *forms in authors for form in (*forms[0], *forms[1]) for token in tokenize(form)
        }
        self._row = lru_cache(CACHED_WORDS)(self._make_row)
        self._of_word = lru_cache(CACHED_WORDS)(self._describe_word)

    def rows(self, tokens: Sequence[Token], references: Sequence[Reference]) -> list[Row]:
        """Return a row for each token, with a value for each of `SIZES`. `references` may be to the Bible."""
        rows = list(map(self._row, tokens))
        for reference in references:
            for passage in reference.passages:
                for index in range(passage.start, passage.end):
                    rows[index] = (1, *rows[index][1:])
            value = 2 + 2 * reference.is_guessed + (reference.passages[0].verse is None)
            for index in range(reference.start, reference.end):
                rows[index] = (value, *rows[index][1:])
        return rows

    def knows(self, key: str) -> bool:
        """Tell whether a folded word is in the lexicon."""
        return key in self._lexicon

    def is_person(self, key: str) -> bool:
        """Tell whether a folded word is a known author, or one that books put after "Mr." and the like."""
        return key in self._sure or self._lexicon.get(key, "00")[USAGES.index("person")] > "1"

    def _make_row(self, token: Token) -> Row:
        return (*self._of_word(token.word, token.key), *_of_punctuation(token.before, token.after))

    def _describe_word(self, word: str, key: str) -> Row:
        """Return all of a row but the punctuation."""
        if key not in self._lexicon and "f" in key[:-1]:  # OCR takes a long s for an f
            key = respelt if (respelt := key[:-1].replace("f", "s") + key[-1]) in self._lexicon else key
        letters = key if key.isalpha() else _FIGURE.sub("0", key)
        values = (
            0,
            self._indexes.get(key, 0),
            _hashed(letters[:3], "prefix"),
            _hashed(letters[-3:], "suffix"),
            *map(int, self._lexicon.get(key, "0" * len(USAGES))),
            _of_shape("".join(map(_character_class, word))),
            self._kind(key),
        )
        return tuple(map(add, PADDING, values))

    def _kind(self, key: str) -> int:
        if _YEAR.fullmatch(key):
            return 1
        if roman_value(key):
            return 2
        if key in TITLES:
            return 3
        return 4 + (2 if key in self._sure else key in self._doubtful) + 3 * bool(book_name(key))


def padded_length(length: int) -> int:
    """Return the length to which a note is padded. It depends on that note alone, so that no other changes its tags."""
    step = max(4, 1 << max(0, length.bit_length() - 3))
    return (length // step + 1) * step


@lru_cache(CACHED_WORDS)
def _of_punctuation(before: str, after: str) -> Row:
    before = _NOT_PUNCTUATION.sub("*", before.translate(_QUOTES)).replace(" ", "")
    return (
        OFFSETS["before"] + _hashed(before[-2:], "before"),
        OFFSETS["after"] + _hashed(after.translate(_QUOTES)[:3], "after"),
    )


@lru_cache(CACHED_WORDS)
def _character_class(character: str) -> str:
    return "0" if character.isdigit() else "X" if character.isupper() else "x" if character.isalpha() else character


@lru_cache(CACHED_WORDS)
def _of_shape(classes: str) -> int:
    return _hashed(_RUN.sub(r"\1\1", classes)[:5] + str(min(len(classes), 7)), "shape")


def _hashed(text: str, feature: str) -> int:
    return 1 + crc32(text.encode(errors="replace")) % (SIZES[feature] - 1)

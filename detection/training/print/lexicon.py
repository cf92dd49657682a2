"""Counts the words of each language, and makes the print reader's lexicon of them."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from pathlib import Path

from detection.evaluation.datasets import labelled_books
from detection.formats.decoding import decode_text
from detection.recognition.lexicon import Lexicon, frequency_bands, lexicon_keys
from detection.training.alignment.records import load_pages
from detection.training.alignment.symbols import ANY_S
from detection.training.print.synthetic_text import BOOK_LANGUAGES

_MOST_WORDS = 60_000  # of one language
_LEAST_COUNT = 2  # a word that occurs once is too often a misprint


def make_lexicon(data: Path) -> Lexicon:
    """The commonest words of the keyed books, the running texts and the aligned lines, with their broken words."""
    counts = defaultdict[str, Counter[str]](Counter)
    for book in labelled_books(data, "train"):
        if not book.is_ocr:
            text = " ".join(line.text for page in book.pages for line in page.lines)
            counts[BOOK_LANGUAGES.get(book.language, book.language)].update(lexicon_keys(text))
    for path in sorted((data / "texts").glob("*.txt")):
        counts[path.stem].update(lexicon_keys(decode_text(path.read_bytes())))
    known = _lexicon(counts)
    for page in load_pages(data / "aligned/train"):
        keys = lexicon_keys(" ".join(line.texts[0] for line in page.labels.lines if line.texts).replace(ANY_S, "s"))
        if language := known.language_of(keys):
            counts[language].update(keys)
    return _lexicon(counts)


def _lexicon(counts: Mapping[str, Counter[str]]) -> Lexicon:
    return Lexicon(
        {
            language: frequency_bands({word: n for word, n in words.most_common(_MOST_WORDS) if n >= _LEAST_COUNT})
            for language, words in counts.items()
        }
    )

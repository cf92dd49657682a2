"""Counts the words from which the print reader's lexicon is made."""

from collections import Counter
from pathlib import Path

from detection.evaluation.datasets import labelled_books
from detection.formats.decoding import decode_text
from detection.recognition.lexicon import lexicon_keys
from detection.training.alignment.records import load_pages
from detection.training.alignment.symbols import ANY_S

_MOST_WORDS, _LEAST_COUNT = 120_000, 2  # a word that occurs once is too often a misprint


def word_counts(data: Path) -> dict[str, int]:
    """The commonest words of the keyed books, the running texts and the aligned lines, with their broken words."""
    counts = Counter[str]()
    for book in labelled_books(data, "train"):
        if not book.is_ocr:
            counts.update(lexicon_keys(" ".join(line.text for page in book.pages for line in page.lines)))
    for path in sorted((data / "texts").glob("*.txt")):
        counts.update(lexicon_keys(decode_text(path.read_bytes())))
    for page in load_pages(data / "aligned/train"):
        text = " ".join(line.texts[0] for line in page.labels.lines if line.texts)
        counts.update(lexicon_keys(text.replace(ANY_S, "s")))
    return {word: count for word, count in counts.most_common(_MOST_WORDS) if count >= _LEAST_COUNT}

"""The readers' training data: lines, some of which are held out by writer, and running text."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from detection.evaluation.datasets import LabelledLine, labelled_books
from detection.evaluation.metrics import normalise_text
from detection.formats.decoding import decode_text
from detection.recognition.language_model import language_code

_HELD_OUT_DOCUMENTS, _HELD_OUT_LINES = 14, 40  # one in so many
_MAX_HELD_OUT_DOCUMENT_LINES = 400
_PAGES_OF_A_BOOK = slice(4, 400)  # past the title, and not so many that a long book outweighs the rest


def split_by_writer(lines: Sequence[LabelledLine]) -> tuple[list[LabelledLine], list[LabelledLine]]:
    """Return the training lines and the held-out lines. A document too large to do without gives up only a few."""
    sizes = Counter(line.document for line in lines)
    training: list[LabelledLine] = []
    held_out: list[LabelledLine] = []
    for index, line in enumerate(lines):
        if sizes[line.document] > _MAX_HELD_OUT_DOCUMENT_LINES:
            is_held_out = index % _HELD_OUT_LINES == 0
        else:
            is_held_out = zlib.crc32(line.document.encode()) % _HELD_OUT_DOCUMENTS == 0
        (held_out if is_held_out else training).append(line)
    return training, held_out


def running_texts(data: Path) -> dict[str, list[str]]:
    """Return running words by language, from the transcribed books and from any texts/LANGUAGE.txt."""
    texts = defaultdict[str, list[str]](list)
    for book in labelled_books(data, "train"):
        if not book.is_ocr:
            text = "\n".join(line.text for page in book.pages[_PAGES_OF_A_BOOK] for line in page.lines)
            texts[language_code(book.language)] += _words(text.replace("-\n", ""))
    for path in sorted((data / "texts").glob("*.txt")):
        texts[path.stem] += _words(decode_text(path.read_bytes()))
    return {language: words for language, words in texts.items() if words}


def _words(text: str) -> list[str]:
    """Return the words that script fonts can write, with umlauts and apostrophes as transcribers give them."""
    for printed, written in {"aͤ": "ä", "oͤ": "ö", "uͤ": "ü", "ꝛ": "r", "’": "'"}.items():
        text = text.replace(printed, written)
    return [word for word in normalise_text(text).split() if max(word) <= "ÿ" and len(word) < 24]

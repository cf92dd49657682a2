"""The strips of aligned lines whose text is sure, weighted so that no book or period outweighs the rest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from random import Random

from detection.imaging.images import Image
from detection.recognition.line_strips import cut_strip
from detection.training.alignment.records import AlignedLine, AlignedPage
from detection.training.alignment.symbols import ANY_MARK

ZOOM = 1.375  # strips are kept larger than they are read, to be distorted without loss
_BOOK_BALANCE = 0.4  # a book's lines count for their number to the power of 1 minus this
_MISREAD = 5


@dataclass(frozen=True)
class Example:
    ink: Image
    texts: tuple[str, ...]
    weight: float = 1


def real_examples(pages: Iterable[AlignedPage], most_of_a_book: int) -> Iterator[Example]:
    books = defaultdict(list)
    for page in pages:
        books[page.book].append(page)
    for book in books.values():
        rng = Random(book[0].book)
        lines = [line for page in book for line in page.labels.lines if line.texts]
        # Weighted sampling without replacement (Efraimidis and Spirakis, 2006).
        chosen = {
            id(line) for line in sorted(lines, key=lambda line: -(rng.random() ** (1 / _worth(line))))[:most_of_a_book]
        }
        share = max(300, len(chosen)) ** -_BOOK_BALANCE
        for page in book:
            if wanted := [line for line in page.labels.lines if id(line) in chosen]:
                grey = page.grey()
                for line in wanted:
                    yield Example(cut_strip(grey, line.geometry, ZOOM).ink, line.texts, share * _worth(line) ** 0.7)


def _worth(line: AlignedLine) -> float:
    """Small type, marks, long s and figures are where the errors that matter are. A misread line teaches most."""
    text = line.texts[0]
    is_note, has_mark = line.roles <= {"footnote", "side_note"}, max(text) >= ANY_MARK
    matter = 1 + 2 * is_note + 4 * has_mark + 1.5 * ("ſ" in text) + 1.5 * any(map(str.isdigit, text))
    return matter * (_MISREAD if line.was_misread else 1)

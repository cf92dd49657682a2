"""Trains the boosted trees that find running heads, page numbers, signatures and catchwords."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from tqdm import tqdm

from detection.evaluation.datasets import LabelledBook, labelled_books
from detection.furniture.features import SLOTS, furniture_features
from detection.furniture.page_numbers import printed_numbers
from detection.furniture.sequences import MODEL
from detection.synthetic.ageing import TextPage
from detection.training.book_augmentation import as_pages, augmented_copy, random_fragment, text_pages
from detection.training.export import save_classifier

_PAGES_OF_A_COPY = 50


def train(data: Path, out: Path) -> Path:
    return train_on(list(labelled_books(data, "train")), out)


def train_on(books: Sequence[LabelledBook], out: Path) -> Path:
    features, truth = [], []
    for book in tqdm(_augmented_books(books, Random(0)), unit=" books", mininterval=10):
        pages = as_pages(book)
        described = furniture_features(pages, printed_numbers(pages))
        for page, rows, values in zip(book, described.rows, described.features, strict=True):
            features += [values[i] for i, slot in enumerate(SLOTS) if slot in rows]
            truth += [int(rows[slot].lines[0] in page.furniture) for slot in SLOTS if slot in rows]
    trees = HistGradientBoostingClassifier(
        max_iter=300, max_leaf_nodes=48, max_features=0.3, l2_regularization=1, early_stopping=False, random_state=0
    )
    return save_classifier(trees.fit(np.array(features), truth), out, MODEL, rows=len(truth))


def _augmented_books(books: Sequence[LabelledBook], rng: Random) -> Iterator[list[TextPage]]:
    """Yield the training books.

    Only the German ones have their heads marked, so the English are given synthetic ones.
    """
    for book in (book for book in books if not book.is_ocr):
        pages = text_pages(book)
        if book.fully_marked:
            yield pages
        for _ in range(3 if book.fully_marked else 1):
            start = rng.choice([0, rng.randrange(max(1, len(pages) - _PAGES_OF_A_COPY))])
            yield (copy := augmented_copy(book, pages[start : start + _PAGES_OF_A_COPY], rng))
            yield from (random_fragment(copy, rng)[:3] for _ in range(3))

"""Trains the citation tagger on generated notes, published sets of references, and real notes with labels."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from random import Random

import torch

from detection.evaluation.datasets import LabelledBook, labelled_books
from detection.evaluation.whole_books.truth import proofread_books
from detection.references.citations.features import SIZES, VOCABULARY_SIZE, Featurizer
from detection.references.citations.scripture import find_references
from detection.references.citations.tagger import MODEL, Field
from detection.training.citations.examples import Example, labelled_tokens
from detection.training.citations.generator import NoteGenerator
from detection.training.citations.labelled_notes import labelled_notes
from detection.training.citations.material import Material, gather_material
from detection.training.citations.network import train_network
from detection.training.citations.noise import with_noise
from detection.training.citations.reference_sets import read_references
from detection.training.neural import save_network

_NOTES, _EPOCHS = 130_000, 3
_REAL_SHARE, _REFERENCE_SHARE = 0.15, 0.02  # the second is that of each set
_MAX_TITLE = 60  # characters


def train(data: Path, out: Path, effort: float = 1) -> Path:
    books = list(labelled_books(data, "train"))
    real = labelled_notes(_note_texts(books, data / "proofread" / "train"))
    return train_tagger(gather_material(books, Random(0)), read_references(data / "references"), real, out, effort)


def train_tagger(
    material: Material, reference_sets: Sequence[Sequence[Example]], real: Sequence[Example], out: Path, effort: float
) -> Path:
    """Train on a mixture of the three kinds of example, and return the path of the model."""
    rng, count = Random(0), max(10, round(_NOTES * effort))
    torch.manual_seed(0)
    _borrow_titles(material, reference_sets)
    examples = [note for notes in reference_sets for note in rng.choices(notes, k=round(_REFERENCE_SHARE * count))]
    examples += rng.choices(real, _variety_weights(real), k=round(_REAL_SHARE * count)) if real else []
    generator = NoteGenerator(material, rng)
    examples += [generator.note() for _ in range(count - len(examples))]
    notes = [note for example in examples if (note := labelled_tokens(with_noise(example, rng)))[0]]
    counts = Counter(token.key for tokens, _ in notes for token in tokens if not token.key[1:].isdigit())
    vocabulary = [word for word, _ in counts.most_common(VOCABULARY_SIZE)]
    featurizer = Featurizer(vocabulary, material.lexicon)
    rows = [(featurizer.rows(tokens, list(find_references(tokens))), classes) for tokens, classes in notes]
    words_by_usage = defaultdict(list)
    for word, usage in sorted(material.lexicon.items()):
        words_by_usage[usage].append(word)
    return save_network(
        train_network(rows, _EPOCHS, rng),
        (8, len(SIZES)),
        out,
        MODEL,
        free_axes=(1,),
        halved=True,
        vocabulary=" ".join(vocabulary),
        lexicon=json.dumps({usage: " ".join(words) for usage, words in words_by_usage.items()}, ensure_ascii=False),
    )


def _note_texts(books: Sequence[LabelledBook], proofread: Path) -> Iterator[str]:
    """Yield all that may be a labelled note. In a book of plain text, that is any line."""
    yield from (line.text for book in books for page in book.pages for line in page.lines)
    for book in proofread_books(proofread) if proofread.is_dir() else ():
        for page in book.pages:
            yield from (*(note.text or "" for note in page.footnotes), *page.side_notes)


def _variety_weights(notes: Sequence[Example]) -> list[float]:
    """Weigh down the notes that begin by citing the same thing, since one book may cite one work on every page."""
    firsts = [next((part.text for part in note if part.field), None) for note in notes]
    counts = Counter(firsts)
    return [1 / counts[first] if first else 1 for first in firsts]


def _borrow_titles(material: Material, reference_sets: Sequence[Sequence[Example]]) -> None:
    """Give the generator as many real titles from each set of references."""
    sets = [
        [part.text.strip(' .,"“”') for example in examples for part in example if part.field == Field.WORK]
        for examples in reference_sets
    ]
    short = [[title for title in titles if 0 < len(title) < _MAX_TITLE] for titles in sets]
    material.titles = [title for titles in zip(*short, strict=False) for title in titles]

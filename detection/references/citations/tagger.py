"""Runs the network that says which field of a citation each token of a note is, and where citations begin."""

import json
from collections import defaultdict
from collections.abc import Sequence
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

import numpy as np

from detection.models import load_model
from detection.references.citations.features import PADDING, Featurizer, Row, padded_length

MODEL = "citations-tagger"
_BATCH_TOKENS = 8192  # bounds the memory that a long book takes


class Field(IntEnum):
    NONE = 0
    AUTHOR = 1
    WORK = 2
    LOCUS = 3
    DETAILS = 4  # editor, imprint, date, or the journal that holds an article
    BACK_REFERENCE = 5  # "ibid." and its kin
    BIBLE = 6  # the name of a book of the Bible


class Tags(NamedTuple):
    """For each token of a note: its field, whether it begins a citation, and the probabilities of two fields."""

    fields: list[int]
    begins: list[bool]
    author: list[float]
    bible: list[float]


class Tagger:
    """A bidirectional LSTM over summed embeddings. The model file carries its vocabulary and its lexicon."""

    def __init__(self) -> None:
        self._model = load_model(MODEL)
        self.version = self._model.version
        words_by_usage: dict[str, str] = json.loads(self._model.metadata["lexicon"])
        lexicon = {word: usage for usage, words in words_by_usage.items() for word in words.split()}
        self.featurizer = Featurizer(self._model.metadata["vocabulary"].split(), lexicon)

    def tag(self, notes: Sequence[Sequence[Row]]) -> list[Tags]:
        """Return the tags of each note, which is given as the featurizer's rows."""
        by_length = defaultdict(list)
        for index, rows in enumerate(notes):
            by_length[padded_length(len(rows))].append(index)
        tags: dict[int, Tags] = {}
        for length, indexes in by_length.items():
            size = max(1, _BATCH_TOKENS // length)
            for batch in (indexes[start : start + size] for start in range(0, len(indexes), size)):
                tags.update(zip(batch, self._tag_batch([notes[index] for index in batch], length), strict=True))
        return [tags[index] for index in range(len(notes))]

    def _tag_batch(self, notes: Sequence[Sequence[Row]], length: int) -> list[Tags]:
        rows = chain.from_iterable((*note, *[PADDING] * (length - len(note))) for note in notes)
        batch = np.fromiter(chain.from_iterable(rows), np.int32).reshape(len(notes), length, -1)
        # The model gives (notes, classes, tokens). A class is a field that either continues a citation or begins one.
        joint = self._model.run(batch.astype(np.float32)).reshape(len(notes), 2, len(Field), length)
        fields = joint.sum(axis=1)
        begins = joint[:, 1, 1:].sum(axis=1) > joint[:, 0, 1:].sum(axis=1)
        arrays = fields.argmax(axis=1), begins, fields[:, Field.AUTHOR], fields[:, Field.BIBLE]
        columns = [array.tolist() for array in arrays]
        return [
            Tags(*(column[: len(note)] for column in of_note)) for note, *of_note in zip(notes, *columns, strict=True)
        ]

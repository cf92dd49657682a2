"""Saves the line reader, and fits its confidence to notes that are made of held-out lines."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein
from sklearn.linear_model import LogisticRegression
from tqdm import tqdm

from detection.evaluation.datasets import LabelledLine
from detection.evaluation.metrics import normalise_text
from detection.evaluation.whole_books.words import words as search_words
from detection.models import Model
from detection.recognition.handwriting import MODEL, LineReader, NoteContext
from detection.recognition.language_model import LanguageModels
from detection.recognition.line_normalisation import HEIGHT
from detection.recognition.word_confidence import Calibration, evidence
from detection.recognition.word_decoding import Word
from detection.synthetic.handwriting import augment_line, scrap_of
from detection.synthetic.note_lines import as_in_a_margin, coarsely_scanned
from detection.training.export import update_metadata
from detection.training.handwriting.network import LineNetwork
from detection.training.neural import save_network

_MOST_NOTES, _NOTES_OF_A_WRITER = 300, 8
_NARROW_SHARE = 0.5  # of the notes, whose lines are one to three words long
_RANKS = 4  # of the readings of a word that are learnt from
_FEWEST_CASES = 200  # with fewer, the default weights are the better guess


def export_reader(network: LineNetwork, out: Path, **metadata: Any) -> Path:
    metadata["alphabet"] = network.alphabet
    return save_network(network, (1, HEIGHT, 64), out, MODEL, free_axes=(3,), halved=True, **metadata)


def calibrate(path: Path, languages: LanguageModels, held_out: Sequence[LabelledLine]) -> None:
    """Fit the regressions of the reader at `path`, and store them in it."""
    reader, best, others = LineReader(Model(path), languages), [], []
    for note in tqdm(_notes(held_out, reader, Random(0)), "Calibrating", total=_MOST_NOTES, mininterval=10):
        decoded = reader.decode([line.image for line in note], NoteContext([note[0].language]))
        for line, read in zip(note, decoded, strict=True):
            true = search_words(line.text)
            for word, share in zip(read.words, _shares_right(read.words, normalise_text(line.text)), strict=True):
                best.append((evidence(word, 0, read.note), share, len(word.text) + 1))
                for rank, reading in enumerate(word.readings[1:_RANKS], 1):
                    if len(found := search_words(reading.text)) == 1:
                        others.append((evidence(word, rank, read.note), float(found[0] in true), 1))
    if min(len(best), len(others)) >= _FEWEST_CASES:
        calibration = Calibration(_regression(best), _regression(others))
        update_metadata(path, **{Calibration.KEY: json.dumps(asdict(calibration))})


def _notes(lines: Sequence[LabelledLine], reader: LineReader, rng: Random) -> Iterator[list[LabelledLine]]:
    """Group each writer's lines into notes of one to three, in the states in which real notes reach the reader."""
    writers = defaultdict(list)
    for line in rng.sample(lines, len(lines)):
        writers[line.document].append(line)
    notes = [
        written[start : start + rng.choice([1, 1, 2, 3])]
        for written in writers.values()
        for start in range(0, len(written), 3)[:_NOTES_OF_A_WRITER]
    ]
    for note in rng.sample(notes, min(len(notes), _MOST_NOTES)):
        is_narrow = rng.random() < _NARROW_SHARE
        yield list(_worn([_few_words_of(line, reader, rng) for line in note] if is_narrow else note, rng))


def _few_words_of(line: LabelledLine, reader: LineReader, rng: Random) -> LabelledLine:
    """Cut a line down to what a margin has room for, if the reader finds as many words as it has."""
    words, spans = line.text.split(), reader.read(line.image).spans
    if len(spans) != len(words):
        return line
    first = rng.randrange(len(words))
    end = min(len(words), first + rng.randint(1, 3))
    left, right = (round(share * line.image.shape[1]) for share in (spans[first][0], spans[end - 1][1]))
    return replace(line, image=line.image[:, left : max(right, left + 1)], text=" ".join(words[first:end]))


def _worn(lines: Sequence[LabelledLine], rng: Random) -> Iterator[LabelledLine]:
    [state] = rng.choices(["clean", "varied", "coarse", "upside down"], [6, 8, 5, 1])
    for line in lines:
        if state == "varied":
            ink = augment_line(as_in_a_margin(line.image, rng), rng)
            yield replace(line, image=np.asarray(255 - 255 * ink, np.uint8))
        elif state == "coarse":
            yield replace(line, image=coarsely_scanned(line.image, rng))
        else:
            yield line if state == "clean" else replace(line, image=line.image[::-1, ::-1])
    if rng.random() < 0.15:
        yield replace(lines[0], image=scrap_of(lines[0].image, rng), text="")


def _shares_right(words: Sequence[Word], true: str) -> list[float]:
    """Return for each word one less its edits over its length, with its space. It is never below zero."""
    owners = [index for index, word in enumerate(words) for _ in f"{word.text} "]
    edits = Levenshtein.editops(" ".join(word.text for word in words), true) if words else ()
    errors = Counter(owners[edit.src_pos] for edit in edits)
    return [max(0, 1 - errors[index] / (len(word.text) + 1)) for index, word in enumerate(words)]


def _regression(cases: Sequence[tuple[list[float], float, int]]) -> list[float]:
    """Fit features to weighted shares. A word that is three quarters right is three parts a success, one a failure."""
    features, shares, weights = (np.array(column) for column in zip(*cases, strict=True))
    fitted = LogisticRegression(max_iter=500).fit(
        np.vstack([features, features]), np.repeat([1, 0], len(cases)), np.r_[shares * weights, (1 - shares) * weights]
    )
    return [round(float(weight), 3) for weight in (*fitted.coef_[0], *fitted.intercept_)]

"""Trains every section method, on the labelled books and on augmented copies of them."""

import json
from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path
from random import Random

import numpy as np
import torch
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from tqdm import tqdm

from detection.evaluation.datasets import LabelledBook, labelled_books
from detection.records import Section
from detection.sections.features import OUR_CLASSES, PAPER_CLASSES, BookFeatures, Matrix
from detection.sections.labellers import model_name, network_input, trees_input
from detection.sections.viterbi import SECTIONS
from detection.sections.vocabulary import Vocabulary
from detection.training.export import save_classifier
from detection.training.neural import save_network
from detection.training.sections.examples import (
    Example,
    LabelledPages,
    choose_vocabulary,
    example,
    scan_copies,
    scanned_books,
    stray_runs,
    text_copies,
)
from detection.training.sections.networks import BiLstm, Crf, DeepBiLstm, Ensemble, train_labeller

Labelled = list[Example]
STEPS = 1000
_MEMBERS = 2  # networks in the ensemble


def train(data: Path, out: Path, effort: float = 1) -> Path:
    books = list(labelled_books(data, "train"))
    vocabulary = choose_vocabulary(books)
    examples = prepared(books, scanned_books(data / "proofread" / "train"), vocabulary)
    train_network(examples, vocabulary, out, effort)
    train_trees(examples, out, effort)
    train_baselines(examples, out, effort)
    return out


def prepared(
    books: Sequence[LabelledBook], scans: Iterable[LabelledPages] = (), vocabulary: Vocabulary | None = None
) -> Labelled:
    """Return the features and the label indexes of each augmented copy of the books and of the scanned ones."""
    rng, strays = Random(0), stray_runs(books)
    copies = chain(
        (copy for book in books for copy in text_copies(book, strays, rng)),
        (copy for pages in scans for copy in scan_copies(pages, rng)),
    )
    return [example(copy, vocabulary or Vocabulary()) for copy in tqdm(copies, unit=" books", mininterval=10)]


def train_network(books: Labelled, vocabulary: Vocabulary, out: Path, effort: float) -> None:
    examples = [(network_input(features, OUR_CLASSES).astype(np.float16), labels) for features, labels in books]
    width, members = examples[0][0].shape[1], []
    for seed in range(_MEMBERS):
        torch.manual_seed(seed)
        members.append(DeepBiLstm(width, len(vocabulary.terms)))
        train_labeller(members[-1], examples, max(2, round(STEPS * effort)), 4e-3, seed)
    name, terms = model_name("blend-lstm"), " ".join(vocabulary.terms)
    save_network(
        Ensemble(members),
        (width,),
        out,
        name,
        last=torch.nn.Identity(),
        classes=" ".join(OUR_CLASSES),
        vocabulary=terms,
    )


def train_trees(books: Labelled, out: Path, effort: float) -> None:
    trees = HistGradientBoostingClassifier(
        max_iter=max(2, round(110 * effort)),
        max_features=0.15,
        max_bins=48,
        max_leaf_nodes=20,
        min_samples_leaf=30,
        l2_regularization=3,
        early_stopping=False,
        random_state=0,
    )
    save_classifier(trees.fit(*_tree_samples(books, trees_input)), out, model_name("blend-trees"))


def train_baselines(books: Labelled, out: Path, effort: float) -> None:
    """Train the forest, the CRF and the BiLSTM of McConnaughey, Dai and Bamman (2017)."""
    forest = RandomForestClassifier(80, min_samples_leaf=3, n_jobs=-1, random_state=0)
    forest.fit(*_tree_samples(books, lambda features: features.matrix(PAPER_CLASSES, windowed=True)))
    save_classifier(forest, out, model_name("forest"))
    examples = [(features.matrix(PAPER_CLASSES, windowed=True), labels) for features, labels in books]
    width, steps = examples[0][0].shape[1], max(2, round(STEPS * effort))
    torch.manual_seed(0)
    crf, bilstm = Crf(width), BiLstm(width)
    train_labeller(crf, examples, steps, 1e-2)
    save_network(crf, (width,), out, model_name("crf"), transitions=json.dumps(crf.transitions.tolist()))
    train_labeller(bilstm, examples, steps, 6e-3)
    save_network(bilstm, (width,), out, model_name("bilstm"))


def _tree_samples(books: Labelled, input_of: Callable[[BookFeatures], Matrix]) -> tuple[Matrix, np.ndarray, np.ndarray]:
    """Return rows, labels and weights for the trees. Text pages are subsampled, so that rare sections count."""
    rng, text, rows, truth = np.random.default_rng(0), SECTIONS.index(Section.TEXT), [], []
    for features, labels in books:
        kept = (rng.random(len(labels)) < np.where(labels == text, 0.15, 0.6)) | (len(labels) < 9)
        rows.append(input_of(features)[kept])
        truth.append(labels[kept])
    # An almost weightless row of each label, so that the trees answer for all ten whatever the data has.
    matrix = np.vstack([*rows, np.zeros((len(SECTIONS), rows[0].shape[1]), np.float32)])
    labels = np.concatenate([*truth, np.arange(len(SECTIONS))])
    weights = np.where(labels == text, 2.0, 1.0)
    weights[-len(SECTIONS) :] = 1e-3
    return matrix, labels, weights

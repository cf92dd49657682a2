"""Repeats the ablation of McConnaughey and others: scores their BiLSTM trained without each class of features."""

import json
from pathlib import Path

import click
import torch

from detection.evaluation.datasets import labelled_books
from detection.evaluation.metrics import confusion, section_scores
from detection.sections.features import PAPER_CLASSES, book_features
from detection.sections.viterbi import SECTIONS
from detection.training.sections import STEPS, prepared
from detection.training.sections.networks import BiLstm, train_labeller


@click.command(help=__doc__)
@click.option("--data", required=True, type=click.Path(exists=True, path_type=Path), help="The labelled data.")
def main(data: Path) -> None:
    training = prepared(list(labelled_books(data, "train")))
    dev = [(book, book_features(book.pages)) for book in labelled_books(data, "dev")]
    for without in ("nothing", "window", *PAPER_CLASSES):
        names, windowed = [name for name in PAPER_CLASSES if name != without], without != "window"
        examples = [(features.matrix(names, windowed=windowed), labels) for features, labels in training]
        torch.manual_seed(0)
        network = BiLstm(examples[0][0].shape[1])
        train_labeller(network, examples, STEPS, 6e-3)
        found = (network(torch.from_numpy(features.matrix(names, windowed=windowed))).argmax(1) for _, features in dev)
        books = [
            (book.is_ocr, confusion(zip(book.sections, (SECTIONS[i] for i in labels), strict=True)))
            for (book, _), labels in zip(dev, found, strict=True)
        ]
        print(json.dumps({"without": without, "macro_f": section_scores(books)["macro_f"]}), flush=True)


if __name__ == "__main__":
    main()

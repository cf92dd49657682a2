"""Trains the page model, the mark reader, their calibration, and the detectors of Abuelwafa et al. (2018)."""

import shutil
from pathlib import Path

from detection.evaluation.datasets import labelled_pages
from detection.training.footnotes.abuelwafa import train_abuelwafa
from detection.training.footnotes.calibration import calibrate
from detection.training.footnotes.corpus import gather_materials, make_examples
from detection.training.footnotes.examples import held_out_books
from detection.training.footnotes.mark_network import train_marks
from detection.training.footnotes.page_network import train_page_model
from detection.training.ground_truth import ground_truth_pages


def train(data: Path | None, out: Path, ground_truth: Path | None = None, effort: float = 1) -> Path:
    """Train all the models into `out`. `effort` scales the pages and steps. A run that was stopped resumes."""
    pages = (labelled_pages(data, "train") if data else []) + (ground_truth_pages(ground_truth) if ground_truth else [])
    held_out, materials, work = held_out_books(pages), gather_materials(pages, data), out / "unfinished"
    work.mkdir(parents=True, exist_ok=True)
    examples = make_examples(pages, held_out, materials, work, effort)
    training = [example for example in examples if not example.is_held_out]

    train_page_model([example for example in training if example.picture], out, work, effort)
    train_marks(training, out, effort)
    calibrate([page for page in pages if page.book in held_out], materials, out, effort)
    train_abuelwafa(examples, out, effort)
    shutil.rmtree(work)
    return out

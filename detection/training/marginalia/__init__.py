"""Trains every method that finds handwriting: the pen model, the stray-ink forest and the paper's two detectors."""

import shutil
from pathlib import Path

from detection.errors import PeritextError
from detection.evaluation.datasets import labelled_lines, labelled_pages
from detection.training.footnotes.corpus import gather_materials
from detection.training.footnotes.examples import held_out_books
from detection.training.ground_truth import ground_truth_pages
from detection.training.handwriting.data import split_by_writer
from detection.training.marginalia.faster_rcnn import backbone_from, train_faster_rcnn
from detection.training.marginalia.page_generator import PageGenerator
from detection.training.marginalia.pen_network import train_pen_model
from detection.training.marginalia.rcnn import train_rcnn
from detection.training.marginalia.stray_forest import train_stray_forest
from detection.training.marginalia.verifier import train_second_look

_SYNTHETIC_PAGES, _TRIAL_PAGES = 400, 400


def train(
    data: Path | None, out: Path, ground_truth: Path | None = None, effort: float = 1, backbone: Path | None = None
) -> Path:
    """`backbone` is the file of a ResNet-50's weights, for Faster R-CNN. A run that was stopped goes on."""
    if not data:
        raise PeritextError("Training marginalia needs --data for its handwritten lines; --ground-truth adds pages.")
    features = backbone_from(backbone)
    pages = labelled_pages(data, "train") + (ground_truth_pages(ground_truth) if ground_truth else [])
    books, texts = held_out_books(pages), gather_materials(pages, data).texts
    lines, unseen_lines = split_by_writer(list(labelled_lines(data, "train")))
    synthetic = max(10, round(_SYNTHETIC_PAGES * min(1, effort)))
    stock = PageGenerator([page for page in pages if page.book not in books], lines, texts, synthetic)
    unseen = PageGenerator(
        [page for page in pages if page.book in books], unseen_lines or lines, texts, synthetic // 10, "unseen"
    )
    trial = unseen.trial(max(8, round(_TRIAL_PAGES * min(1, effort))))
    work = out / "unfinished"
    work.mkdir(parents=True, exist_ok=True)

    train_second_look(train_pen_model(stock, out, work, effort), stock, trial, out, effort)
    train_stray_forest(stock, trial, out, effort)
    train_rcnn(stock, trial, out, effort)
    train_faster_rcnn(features, stock, trial, out, work, effort)
    shutil.rmtree(work)
    return out

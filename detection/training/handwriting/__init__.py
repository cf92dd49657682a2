"""Trains the present reader of handwriting further: on labelled data, or briefly on a collection's own lines."""

import shutil
from functools import partial
from pathlib import Path

import torch

from detection.evaluation.datasets import labelled_lines, untranscribed_lines
from detection.recognition import language_model
from detection.training.ground_truth import ground_truth_lines
from detection.training.handwriting.attention import train_attention
from detection.training.handwriting.batches import BatchSampler
from detection.training.handwriting.calibration import calibrate, export_reader
from detection.training.handwriting.data import running_texts, split_by_writer
from detection.training.handwriting.fine_tuning import fine_tune
from detection.training.handwriting.fitting import fit_lines
from detection.training.handwriting.network import LineNetwork
from detection.training.handwriting.ngrams import save_language_models
from detection.training.handwriting.self_training import self_labelled

_STEPS = 6500
_RATE_FACTOR = 0.7  # of the rates that suited the pretrained recogniser, since the reader has less far to go


def train(data: Path | None, out: Path, ground_truth: Path | None = None, effort: float = 1) -> Path:
    """Train on `data`, with new language models and calibration, or else fine-tune. A run that was stopped resumes."""
    user_lines = ground_truth_lines(ground_truth) if ground_truth else []
    if not data:
        return fine_tune(user_lines, out, effort)
    lines, held_out = split_by_writer([*labelled_lines(data, "train"), *user_lines])
    untranscribed = split_by_writer(list(untranscribed_lines(data, "train")))[0]
    texts, work = running_texts(data), out / "unfinished"
    work.mkdir(parents=True, exist_ok=True)
    save_language_models(texts, lines, out / language_model.FILE)
    languages = language_model.LanguageModels(out / language_model.FILE)

    torch.manual_seed(0)
    network = LineNetwork.from_present_reader(line.text for line in lines)
    sampler, steps = BatchSampler(lines, texts, network.alphabet), max(2, round(_STEPS * effort))
    more_lines = partial(self_labelled, network, languages, untranscribed[:steps])
    fit_lines(network, sampler, steps, work / "lines.pt", _RATE_FACTOR, held_out, more_lines)
    calibrate(export_reader(network, out), languages, held_out or lines)
    train_attention(network, sampler, out, work, effort)
    shutil.rmtree(work)
    return out

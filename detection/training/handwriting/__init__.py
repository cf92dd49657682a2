"""Trains the readers of handwriting afresh, or fine-tunes the present one on a collection's own lines."""

import shutil
from pathlib import Path

import torch

from detection.evaluation.datasets import labelled_lines
from detection.recognition import language_model
from detection.training.ground_truth import ground_truth_lines
from detection.training.handwriting.attention import train_attention
from detection.training.handwriting.batches import BatchSampler, alphabet_of
from detection.training.handwriting.calibration import save_reader
from detection.training.handwriting.data import running_texts, split_by_writer
from detection.training.handwriting.fine_tuning import fine_tune
from detection.training.handwriting.fitting import fit_lines
from detection.training.handwriting.network import LineNetwork
from detection.training.handwriting.ngrams import count_ngrams

_STEPS = 6500


def train(data: Path | None, out: Path, ground_truth: Path | None = None, effort: float = 1) -> Path:
    """Train from the pretrained recogniser if there is `data`, or else fine-tune. A run that was stopped resumes."""
    user_lines = ground_truth_lines(ground_truth) if ground_truth else []
    if not data:
        return fine_tune(user_lines, out, effort)
    lines, held_out = split_by_writer([*labelled_lines(data, "train"), *user_lines])
    texts, work = running_texts(data), out / "unfinished"
    work.mkdir(parents=True, exist_ok=True)
    model = count_ngrams(texts.values(), [line.text for line in lines])
    model.save(out / language_model.FILE)

    torch.manual_seed(0)
    network = LineNetwork(alphabet_of(line.text for line in lines))
    network.load_pretrained()
    sampler = BatchSampler(lines, texts, network.alphabet)
    fit_lines(network, sampler, max(2, round(_STEPS * effort)), work / "lines.pt")
    save_reader(network, model, held_out or lines, out)
    train_attention(network, sampler, out, work, effort)
    shutil.rmtree(work)
    return out

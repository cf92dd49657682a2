"""Fine-tunes the reader in use on a collection's own lines."""

from collections.abc import Sequence
from pathlib import Path

import torch

from detection.errors import PeritextError
from detection.evaluation.datasets import LabelledLine
from detection.models import load_model
from detection.recognition.handwriting import MODEL
from detection.training.handwriting.batches import BatchSampler
from detection.training.handwriting.calibration import export_reader
from detection.training.handwriting.fitting import fit_lines
from detection.training.handwriting.network import LineNetwork

_MIN_LINES, _STEPS_PER_LINE = 5, 2.5
_MIN_STEPS, _MAX_STEPS = 80, 3000
_RATE_FACTOR = 0.4  # of the first training's rates, so that other hands are not forgotten


def fine_tune(lines: Sequence[LabelledLine], out: Path, effort: float) -> Path:
    if len(lines) < _MIN_LINES:
        raise PeritextError(f"Teaching a hand needs at least {_MIN_LINES} lines, and there are {len(lines)}.")
    metadata = load_model(MODEL).metadata
    torch.manual_seed(0)
    network = LineNetwork.from_present_reader(line.text for line in lines)
    steps = max(2, round(min(_MAX_STEPS, max(_MIN_STEPS, _STEPS_PER_LINE * len(lines))) * effort))
    fit_lines(network, BatchSampler(lines, {}, network.alphabet), steps, rate_factor=_RATE_FACTOR)
    return export_reader(network, out, **metadata)

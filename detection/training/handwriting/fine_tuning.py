"""Teaches the reader in use a collection's own lines."""

from collections.abc import Sequence
from pathlib import Path

import torch
from onnx.numpy_helper import to_array

from detection.errors import PeritextError
from detection.evaluation.datasets import LabelledLine
from detection.models import file_name, load_model, weights_path
from detection.recognition.handwriting import MODEL
from detection.training.export import load_graph
from detection.training.handwriting.batches import BatchSampler, alphabet_of
from detection.training.handwriting.calibration import export_reader
from detection.training.handwriting.fitting import fit_lines
from detection.training.handwriting.network import LineNetwork

_FEWEST_LINES, _STEPS_A_LINE = 5, 2.5
_FEWEST_STEPS, _MOST_STEPS = 80, 3000
_BOLDNESS = 0.4  # of the first training's rates, so that other hands are not forgotten


def adapt(lines: Sequence[LabelledLine], out: Path, effort: float) -> Path:
    if len(lines) < _FEWEST_LINES:
        raise PeritextError(f"Teaching a hand needs at least {_FEWEST_LINES} lines, and there are {len(lines)}.")
    metadata = load_model(MODEL).metadata
    torch.manual_seed(0)
    network = LineNetwork(alphabet_of((line.text for line in lines), metadata["alphabet"]))
    _load(network, weights_path(file_name(MODEL)))
    steps = max(2, round(min(_MOST_STEPS, max(_FEWEST_STEPS, _STEPS_A_LINE * len(lines))) * effort))
    fit_lines(network, BatchSampler(lines, {}, network.alphabet), steps, boldness=_BOLDNESS)
    return export_reader(network, out, **metadata)


def _load(network: LineNetwork, path: Path) -> None:
    """The saved graph names its weights as the network does. A letter that is new starts as the mean of the others."""
    saved = {value.name: torch.tensor(to_array(value)).float() for value in load_graph(path).graph.initializer}
    with torch.no_grad():
        network.letters.weight[:] = saved["0.letters.weight"][1:].mean(0)
        network.letters.bias[:] = saved["0.letters.bias"][1:].mean()
        for name, weight in network.named_parameters():
            own = saved[f"0.{name}"]
            weight[: len(own)] = own

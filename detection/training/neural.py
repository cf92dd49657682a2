"""What every network's training shares: the loop, its checkpoints, and the export to ONNX."""

import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn
from torch.optim import AdamW, Optimizer
from tqdm import tqdm

from detection.training.export import halve, save_graph
from detection.training.quantisation import Array, quantise

_CHECKPOINT_STEPS = 100


def convolution(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Sequential:
    layer = nn.Conv2d(inputs, outputs, 3, stride, dilation, dilation, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def fit(
    network: nn.Module,
    loss_of: Callable[[int], Tensor],
    steps: int,
    rate: float | Sequence[Optimizer],
    checkpoint: Path | None = None,
) -> None:
    """`loss_of` makes the batch for a step. A run that was stopped goes on from its checkpoint.

    `rate` is the highest learning rate, or optimisers that are set to theirs.
    """
    optimisers = rate if isinstance(rate, Sequence) else [AdamW(network.parameters(), rate, weight_decay=0.02)]
    highest = [group["lr"] for optimiser in optimisers for group in optimiser.param_groups]
    first = 0
    if checkpoint and checkpoint.exists():
        first, weights, *moments = torch.load(checkpoint)
        network.load_state_dict(weights)
        for optimiser, own in zip(optimisers, moments, strict=True):
            optimiser.load_state_dict(own)
    groups = [group for optimiser in optimisers for group in optimiser.param_groups]
    # Without the processor's own bfloat16, it would be far slower than float32, not twice as fast.
    in_bfloat16 = torch.cpu._is_avx512_bf16_supported()
    network.train()
    bar, mean = tqdm(range(first, steps), desc=type(network).__name__, initial=first, total=steps, mininterval=10), 0.0
    for step in bar:
        for group, peak in zip(groups, highest, strict=True):
            group["lr"] = peak * min(1, (step + 1) / (0.03 * steps), 1.6 * (1 - step / steps))
        with torch.autocast("cpu", torch.bfloat16, enabled=in_bfloat16):
            loss = loss_of(step)
        network.zero_grad()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(network.parameters(), 2)
        for optimiser in optimisers:
            optimiser.step()
        mean += (loss.item() - mean) / min(step - first + 1, 50)
        bar.set_postfix(loss=f"{mean:.3f}", refresh=False)
        if checkpoint and ((step + 1) % _CHECKPOINT_STEPS == 0 or step + 1 == steps):
            state = (step + 1, network.state_dict(), *(optimiser.state_dict() for optimiser in optimisers))
            torch.save(state, checkpoint.with_suffix(".new"))
            checkpoint.with_suffix(".new").replace(checkpoint)
    network.eval()


def save_network(
    network: nn.Module,
    shape: tuple[int, ...],
    folder: Path,
    name: str,
    *,
    last: nn.Module | None = None,
    free_axes: tuple[int, ...] = (),
    halved: bool = False,
    quantised_on: Iterable[Array] | None = None,
    **metadata: object,
) -> Path:
    """The saved model takes a batch of this shape, and gives probabilities along its second axis, or by `last`.

    A `halved` one keeps the names of its weights, so that it can be trained further. One that is `quantised_on`
    some batches of inputs counts in eight bits.
    """
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        torch.onnx.export(
            nn.Sequential(network, last or nn.Softmax(1)).eval(),
            (torch.rand(1, *shape),),
            content,  # type: ignore[arg-type]
            input_names=["input"],
            output_names=["probabilities"],
            dynamic_axes={"input": {axis: f"axis{axis}" for axis in (0, *free_axes)}},
            opset_version=17,
            dynamo=False,
            do_constant_folding=not halved,
        )
    graph = onnx.load_from_string(content.getvalue())
    graph.graph.output[0].type.tensor_type.ClearField("shape")  # it is that of the sample
    if halved:
        halve(graph)
    if quantised_on:
        quantise(graph, quantised_on)
    return save_graph(graph, folder, name, **metadata)

"""Makes a convolutional network count in eight bits, which takes about a third of the time.

The graph still takes and gives floats, so nothing that runs it needs to know.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import onnx
import onnxruntime
import torch
from numpy.typing import NDArray
from onnx.helper import get_attribute_value, make_empty_tensor_value_info, make_node
from onnx.numpy_helper import from_array, to_array
from torch.nn import functional

Array = NDArray[np.float32]
# Without VNNI, x86 adds two products of a byte and a weight in 16 bits: 2 × 255 × 63 fits, and 2 × 255 × 127 does not.
LARGEST_WEIGHT = 63
_CLIPPED_SHARE = 1e-5  # of a sample's values, at each end: room for them would make every step coarser
_PLACES = 600  # of each sample, at which a layer's input is noted


def quantise(model: onnx.ModelProto, samples: Iterable[Array]) -> None:
    """`samples` are inputs like those to come, each a batch."""
    graph = model.graph
    values = {value.name: to_array(value) for value in graph.initializer}
    # The first layer is no faster in bytes. The last one's steps would show in the probabilities.
    layers = [node for node in graph.node if node.op_type == "Conv" and len(_attributes(node)["kernel_shape"]) == 2][
        1:-1
    ]
    steps, moments = _observed(model, layers, samples)
    nodes = []
    for node in graph.node:
        if node in layers:
            nodes += _narrowed_layer(graph, node, values, moments[node.name], steps[node.input[0]][0])
        nodes += _spelt_out_softmax(graph, node) if node.op_type == "Softmax" else [node]
        if (name := node.output[0]) in steps:
            # ONNX Runtime joins each such pair with the nodes around it, and so stays in bytes between them.
            node.output[0], step = f"{name}.float", _constants(graph, name, *steps[name])
            nodes.append(make_node("QuantizeLinear", [node.output[0], *step], [f"{name}.bytes"]))
            nodes.append(make_node("DequantizeLinear", [f"{name}.bytes", *step], [name]))
    used = {name for node in nodes for name in node.input}
    kept = [value for value in graph.initializer if value.name in used]
    del graph.node[:], graph.initializer[:]
    graph.node.extend(nodes)
    graph.initializer.extend(kept)


def _in_bytes(graph: onnx.GraphProto, layers: list[onnx.NodeProto]) -> list[str]:
    """What enters and leaves each layer, after its ReLU, and the sums and enlargements of those."""
    rectified = {node.input[0]: node.output[0] for node in graph.node if node.op_type == "Relu"}
    names = {name for layer in layers for name in (layer.input[0], rectified.get(layer.output[0], layer.output[0]))}
    for node in graph.node:
        if node.op_type in ("Add", "Resize") and names.issuperset(node.input[: 2 if node.op_type == "Add" else 1]):
            names.add(node.output[0])
    return sorted(names)


def _observed(
    model: onnx.ModelProto, layers: list[onnx.NodeProto], samples: Iterable[Array]
) -> tuple[dict[str, tuple[np.float32, np.uint8]], dict[str, NDArray[np.float64]]]:
    """The step and the zero of each value that is to be in bytes, and the second moments of what each layer sees."""
    names, probe = _in_bytes(model.graph, layers), onnx.load_from_string(model.SerializeToString())
    probe.graph.output.extend(map(make_empty_tensor_value_info, names))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = torch.get_num_threads()
    session = onnxruntime.InferenceSession(probe.SerializeToString(), options, ["CPUExecutionProvider"])
    ends, moments, rng = defaultdict[str, list[float]](list), dict[str, NDArray[np.float64]](), np.random.default_rng(0)
    for sample in samples:
        seen = dict(zip(names, session.run(names, {model.graph.input[0].name: sample}), strict=True))
        for name, value in seen.items():
            ends[name] += np.quantile(value, [_CLIPPED_SHARE, 1 - _CLIPPED_SHARE]).tolist()
        for layer in layers:
            windows = _windows(seen[layer.input[0]], layer)
            some = windows[rng.integers(len(windows), size=_PLACES)].astype(float)
            moments[layer.name] = moments.get(layer.name, 0) + some.T @ some
    steps = {name: _step_and_zero(min(0, *own), max(1e-3, *own)) for name, own in ends.items()}
    # An enlargement only copies, and stays in bytes only if they mean the same on both sides.
    copies = (node for node in model.graph.node if node.op_type == "Resize" and node.input[0] in steps)
    return steps | {node.output[0]: steps[node.input[0]] for node in copies}, moments


def _step_and_zero(low: float, high: float) -> tuple[np.float32, np.uint8]:
    step = (high - low) / 255
    return np.float32(step), np.uint8(round(-low / step))


def _windows(cells: Array, layer: onnx.NodeProto) -> Array:
    """A row for each place at which the layer's kernel is laid."""
    own = _attributes(layer)
    columns = functional.unfold(
        torch.from_numpy(cells), own["kernel_shape"], own["dilations"], own["pads"][:2], own["strides"]
    )
    return np.asarray(columns.transpose(1, 2).flatten(0, 1))


def _narrowed_layer(
    graph: onnx.GraphProto,
    layer: onnx.NodeProto,
    values: dict[str, Array],
    moments: NDArray[np.float64],
    input_step: np.float32,
) -> list[onnx.NodeProto]:
    """Gives the layer whole numbers for its weights and bias, with a step for each of its channels."""
    weights, bias = (values[name] for name in layer.input[1:])
    rows = weights.reshape(len(weights), -1)
    steps = np.maximum(abs(rows).max(axis=1), 1e-3) / np.float32(LARGEST_WEIGHT)
    whole = _rounded(rows / steps[:, None], moments).reshape(weights.shape)
    parts = {
        "weights": (whole, steps),
        "bias": (np.rint(bias / steps / input_step).astype(np.int32), steps * input_step),
    }
    layer.input[1:] = [f"{layer.name}.{part}" for part in parts]
    return [
        make_node("DequantizeLinear", _constants(graph, name, own, step, np.zeros(len(own), own.dtype)), [name], axis=0)
        for name, (own, step) in zip(layer.input[1:], parts.values(), strict=True)
    ]


def _rounded(rows: Array, moments: NDArray[np.float64]) -> NDArray[np.int8]:
    """Rounds one input's weights at a time, and lets the inputs that go with it make up for the error."""
    damped = moments + (0.01 * moments.diagonal().mean() + 1e-9) * np.eye(len(moments))
    shares, left = np.linalg.cholesky(np.linalg.inv(damped)).T, rows.astype(float)
    whole = np.empty(rows.shape, np.int8)
    for i, own in enumerate(shares):
        whole[:, i] = np.clip(np.rint(left[:, i]), -LARGEST_WEIGHT, LARGEST_WEIGHT)
        left -= np.outer(left[:, i] - whole[:, i], own / own[i])
    return whole


def _spelt_out_softmax(graph: onnx.GraphProto, node: onnx.NodeProto) -> list[onnx.NodeProto]:
    """ONNX Runtime's own takes the cells of a map one by one, which would be a quarter of the time that is left."""
    scores, axes = node.input[0], [_attributes(node)["axis"]]
    most, less, odds, total = (f"{node.name}.{part}" for part in ("most", "less", "odds", "total"))
    return [
        make_node("ReduceMax", [scores], [most], axes=axes),
        make_node("Sub", [scores, most], [less]),
        make_node("Exp", [less], [odds]),
        make_node("ReduceSum", [odds, *_constants(graph, total, np.array(axes))], [total]),
        make_node("Div", [odds, total], node.output),
    ]


def _constants(graph: onnx.GraphProto, owner: str, *values: np.ndarray | np.generic) -> list[str]:
    added = [from_array(np.asarray(value), f"{owner}.{i}") for i, value in enumerate(values)]
    graph.initializer.extend(added)
    return [value.name for value in added]


def _attributes(node: onnx.NodeProto) -> dict[str, Any]:
    return {own.name: get_attribute_value(own) for own in node.attribute}

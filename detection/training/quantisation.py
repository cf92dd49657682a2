"""Post-training quantisation of a convolutional network to eight bits, which makes it about three times as fast.

Activations get one asymmetric scale for each tensor, from calibration samples. Weights get one symmetric scale for each
output channel, and are rounded by GPTQ (Frantar et al. 2022). The result is in ONNX's QDQ form. It still takes and
gives floats, so nothing that runs it needs to know.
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
MAX_WEIGHT = 63
_CLIPPED_SHARE = 1e-5  # of a sample's values, at each end: room for them would make every step coarser
_PATCHES_PER_SAMPLE = 600  # of a layer's input, drawn at random to estimate its Hessian
_DAMPING = 0.01  # GPTQ's share of the mean diagonal, which is added so that the Hessian can be inverted


def quantise(model: onnx.ModelProto, samples: Iterable[Array]) -> None:
    """Quantise a model in place. `samples` are batches of inputs like those that it will be given."""
    graph = model.graph
    values = {value.name: to_array(value) for value in graph.initializer}
    # The first layer is no faster in bytes. The last one's steps would show in the probabilities.
    layers = [node for node in graph.node if node.op_type == "Conv" and len(_attributes(node)["kernel_shape"]) == 2][
        1:-1
    ]
    scales, hessians = _calibrate(model, layers, samples)
    nodes = []
    for node in graph.node:
        if node in layers:
            nodes += _quantise_layer(graph, node, values, hessians[node.name], scales[node.input[0]][0])
        nodes += _decomposed_softmax(graph, node) if node.op_type == "Softmax" else [node]
        if (name := node.output[0]) in scales:
            # ONNX Runtime joins each such pair with the nodes around it, and so stays in bytes between them.
            node.output[0], scale = f"{name}.float", _constants(graph, name, *scales[name])
            nodes.append(make_node("QuantizeLinear", [node.output[0], *scale], [f"{name}.bytes"]))
            nodes.append(make_node("DequantizeLinear", [f"{name}.bytes", *scale], [name]))
    used = {name for node in nodes for name in node.input}
    kept = [value for value in graph.initializer if value.name in used]
    del graph.node[:], graph.initializer[:]
    graph.node.extend(nodes)
    graph.initializer.extend(kept)


def _quantised_tensors(graph: onnx.GraphProto, layers: list[onnx.NodeProto]) -> list[str]:
    """Return the names of each layer's input and its output after ReLU, and of the sums and resizings of those."""
    rectified = {node.input[0]: node.output[0] for node in graph.node if node.op_type == "Relu"}
    names = {name for layer in layers for name in (layer.input[0], rectified.get(layer.output[0], layer.output[0]))}
    for node in graph.node:
        if node.op_type in ("Add", "Resize") and names.issuperset(node.input[: 2 if node.op_type == "Add" else 1]):
            names.add(node.output[0])
    return sorted(names)


def _calibrate(
    model: onnx.ModelProto, layers: list[onnx.NodeProto], samples: Iterable[Array]
) -> tuple[dict[str, tuple[np.float32, np.uint8]], dict[str, NDArray[np.float64]]]:
    """Run the samples through the model. Return each tensor's scale and zero point, and each layer's Hessian.

    The Hessian is XᵀX, where X has a row for each sampled patch of the layer's input.
    """
    names, probe = _quantised_tensors(model.graph, layers), onnx.load_from_string(model.SerializeToString())
    probe.graph.output.extend(map(make_empty_tensor_value_info, names))
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = torch.get_num_threads()
    session = onnxruntime.InferenceSession(probe.SerializeToString(), options, ["CPUExecutionProvider"])
    ranges, hessians, rng = (
        defaultdict[str, list[float]](list),
        dict[str, NDArray[np.float64]](),
        np.random.default_rng(0),
    )
    for sample in samples:
        tensors = dict(zip(names, session.run(names, {model.graph.input[0].name: sample}), strict=True))
        for name, value in tensors.items():
            ranges[name] += np.quantile(value, [_CLIPPED_SHARE, 1 - _CLIPPED_SHARE]).tolist()
        for layer in layers:
            patches = _input_patches(tensors[layer.input[0]], layer)
            drawn = patches[rng.integers(len(patches), size=_PATCHES_PER_SAMPLE)].astype(float)
            hessians[layer.name] = hessians.get(layer.name, 0) + drawn.T @ drawn
    scales = {name: _scale_and_zero_point(min(0, *extremes), max(1e-3, *extremes)) for name, extremes in ranges.items()}
    # An enlargement only copies, and stays in bytes only if they mean the same on both sides.
    copies = (node for node in model.graph.node if node.op_type == "Resize" and node.input[0] in scales)
    return scales | {node.output[0]: scales[node.input[0]] for node in copies}, hessians


def _scale_and_zero_point(low: float, high: float) -> tuple[np.float32, np.uint8]:
    scale = (high - low) / 255
    return np.float32(scale), np.uint8(round(-low / scale))


def _input_patches(cells: Array, layer: onnx.NodeProto) -> Array:
    """Unfold an input of shape (batch, channels, height, width) into (patches, channels × kernel area)."""
    attributes = _attributes(layer)
    columns = functional.unfold(
        torch.from_numpy(cells),
        attributes["kernel_shape"],
        attributes["dilations"],
        attributes["pads"][:2],
        attributes["strides"],
    )
    return np.asarray(columns.transpose(1, 2).flatten(0, 1))


def _quantise_layer(
    graph: onnx.GraphProto,
    layer: onnx.NodeProto,
    values: dict[str, Array],
    hessian: NDArray[np.float64],
    input_scale: np.float32,
) -> list[onnx.NodeProto]:
    """Give a layer int8 weights and an int32 bias, and return the nodes that dequantise them."""
    weights, bias = (values[name] for name in layer.input[1:])
    rows = weights.reshape(len(weights), -1)
    scales = np.maximum(abs(rows).max(axis=1), 1e-3) / np.float32(MAX_WEIGHT)
    integers = _gptq_round(rows / scales[:, None], hessian).reshape(weights.shape)
    parts = {
        "weights": (integers, scales),
        "bias": (np.rint(bias / scales / input_scale).astype(np.int32), scales * input_scale),
    }
    layer.input[1:] = [f"{layer.name}.{part}" for part in parts]
    return [
        make_node(
            "DequantizeLinear",
            _constants(graph, name, numbers, scale, np.zeros(len(numbers), numbers.dtype)),
            [name],
            axis=0,
        )
        for name, (numbers, scale) in zip(layer.input[1:], parts.values(), strict=True)
    ]


def _gptq_round(rows: Array, hessian: NDArray[np.float64]) -> NDArray[np.int8]:
    """Round scaled weights of shape (outputs, inputs) by GPTQ.

    The columns are rounded one at a time. The error of each is spread over those that remain, along the Cholesky factor
    of the inverse Hessian, so that the layer's output changes least.
    """
    damped = hessian + (_DAMPING * hessian.diagonal().mean() + 1e-9) * np.eye(len(hessian))
    cholesky, remaining = np.linalg.cholesky(np.linalg.inv(damped)).T, rows.astype(float)
    integers = np.empty(rows.shape, np.int8)
    for i, factor_row in enumerate(cholesky):
        integers[:, i] = np.clip(np.rint(remaining[:, i]), -MAX_WEIGHT, MAX_WEIGHT)
        remaining -= np.outer(remaining[:, i] - integers[:, i], factor_row / factor_row[i])
    return integers


def _decomposed_softmax(graph: onnx.GraphProto, node: onnx.NodeProto) -> list[onnx.NodeProto]:
    """Return a softmax as elementary operations.

    ONNX Runtime's own takes the cells of a map one by one, which would be a quarter of the quantised model's time.
    """
    scores, axes = node.input[0], [_attributes(node)["axis"]]
    maximum, shifted, odds, total = (f"{node.name}.{part}" for part in ("most", "less", "odds", "total"))
    return [
        make_node("ReduceMax", [scores], [maximum], axes=axes),
        make_node("Sub", [scores, maximum], [shifted]),
        make_node("Exp", [shifted], [odds]),
        make_node("ReduceSum", [odds, *_constants(graph, total, np.array(axes))], [total]),
        make_node("Div", [odds, total], node.output),
    ]


def _constants(graph: onnx.GraphProto, owner: str, *values: np.ndarray | np.generic) -> list[str]:
    added = [from_array(np.asarray(value), f"{owner}.{i}") for i, value in enumerate(values)]
    graph.initializer.extend(added)
    return [value.name for value in added]


def _attributes(node: onnx.NodeProto) -> dict[str, Any]:
    return {attribute.name: get_attribute_value(attribute) for attribute in node.attribute}

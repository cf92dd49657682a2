"""Saves a trained model as the ONNX file that `detection.models` loads."""

import lzma
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx.numpy_helper import from_array, to_array
from skl2onnx import to_onnx

from detection.models import file_name


def save_classifier(classifier: Any, folder: Path, name: str, **metadata: object) -> Path:
    """Convert a fitted scikit-learn classifier to ONNX, save it as the model `name`, and return the file's path."""
    sample = np.zeros((1, classifier.n_features_in_), np.float32)
    model = to_onnx(classifier, sample, options={"zipmap": False}, target_opset={"": 17, "ai.onnx.ml": 3})
    return save_graph(model, folder, name, **metadata)


def save_graph(model: onnx.ModelProto, folder: Path, name: str, **metadata: object) -> Path:
    """Save an ONNX graph, compressed, as the model `name`, and return the file's path."""
    model.graph.name = name
    folder.mkdir(parents=True, exist_ok=True)
    return _write(model, folder / file_name(name), metadata)


def load_graph(path: Path) -> onnx.ModelProto:
    return onnx.load_from_string(lzma.decompress(path.read_bytes()))


def update_metadata(path: Path, **metadata: object) -> None:
    """Add metadata to a saved model, such as a threshold that could only be found by running it."""
    _write(load_graph(path), path, metadata)


def store_as_float16(model: onnx.ModelProto) -> None:
    """Store a graph's large weights in 16 bits, in place. ONNX Runtime widens them again as it loads the graph."""
    graph, casts = model.graph, {}
    for value in graph.initializer:
        if value.data_type == onnx.TensorProto.FLOAT and np.prod(value.dims) > 1000:
            value.CopyFrom(from_array(to_array(value).astype(np.float16), value.name))
            casts[value.name] = f"{value.name}.wide"
    for node in graph.node:
        node.input[:] = [casts.get(name, name) for name in node.input]
    for narrow, wide in casts.items():
        graph.node.insert(0, onnx.helper.make_node("Cast", [narrow], [wide], to=onnx.TensorProto.FLOAT))


def _write(model: onnx.ModelProto, path: Path, metadata: dict[str, object]) -> Path:
    existing = {entry.key: entry.value for entry in model.metadata_props}
    onnx.helper.set_model_props(model, existing | {key: str(value) for key, value in metadata.items()})
    path.write_bytes(lzma.compress(model.SerializeToString()))
    return path

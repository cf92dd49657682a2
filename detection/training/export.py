"""Saves a trained model as the ONNX file that `detection.models` loads."""

import lzma
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from skl2onnx import to_onnx

from detection.models import file_name


def save_classifier(classifier: Any, folder: Path, name: str, **metadata: object) -> Path:
    sample = np.zeros((1, classifier.n_features_in_), np.float32)
    model = to_onnx(classifier, sample, options={"zipmap": False}, target_opset={"": 17, "ai.onnx.ml": 3})
    return save_graph(model, folder, name, **metadata)


def save_graph(model: onnx.ModelProto, folder: Path, name: str, **metadata: object) -> Path:
    model.graph.name = name
    for key, value in metadata.items():
        model.metadata_props.add(key=key, value=str(value))
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / file_name(name)
    path.write_bytes(lzma.compress(model.SerializeToString()))
    return path

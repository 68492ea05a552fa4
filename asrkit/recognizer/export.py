"""A neural acoustic model as ONNX."""

import io
import json
import warnings
from dataclasses import asdict
from inspect import signature
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from asrkit.acoustic.neural.model import NeuralModel
from asrkit.errors import AsrkitError
from asrkit.files import atomic_write
from asrkit.recognizer.saved import SavedModel

_OPSET = 17
_TOLERANCE = 1e-2  # on a log score


class _OneUtterance(nn.Module):
    def __init__(self, model: NeuralModel) -> None:
        super().__init__()
        self.model = model

    def forward(self, features: Tensor) -> Tensor:
        return self.model(
            features[None], torch.ones_like(features[:, 0], dtype=torch.int64).sum()[None]
        )[0]


def export_onnx(saved: SavedModel, path: Path) -> None:
    """Write the network from `features` [frames, dimensions] to `scores` [rows, outputs], once onnxruntime agrees.

    The file's metadata say how the features are made and how many frames make a row.
    """
    model = saved.acoustic
    if not isinstance(model, NeuralModel):
        raise AsrkitError(
            "only a neural model can be exported", "Train one with am=tdnn.", saved.folder
        )
    try:
        import onnx
        import onnxruntime
    except ImportError as error:
        raise AsrkitError(
            f"exporting needs {error.name}", "Run: pip install 'asrkit[onnx]'"
        ) from None
    random = np.random.default_rng(0)
    traced, other = (
        random.standard_normal((n, model.architecture.dimensions), np.float32) for n in (50, 131)
    )
    exported = onnx.load_from_string(_trace(model, torch.from_numpy(traced)))
    facts = {"features": json.dumps(asdict(saved.features)), "subsampling": str(model.subsampling)}
    onnx.helper.set_model_props(exported, facts)
    content = exported.SerializeToString()
    session = onnxruntime.InferenceSession(content, providers=["CPUExecutionProvider"])
    if not np.allclose(
        session.run(None, {"features": other})[0], model.scores([other])[0], atol=_TOLERANCE
    ):
        raise AsrkitError(
            "onnxruntime does not reproduce the model's scores", "Try newer torch and onnxruntime."
        )
    with atomic_write(path, "wb") as file:
        file.write(content)


def _trace(model: NeuralModel, features: Tensor) -> bytes:
    """By the tracing exporter, which every supported torch has."""
    options = {"dynamo": False} if "dynamo" in signature(torch.onnx.export).parameters else {}
    file, axes = io.BytesIO(), {"features": {0: "frames"}, "scores": {0: "rows"}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        names = {"input_names": ["features"], "output_names": ["scores"], "dynamic_axes": axes}
        torch.onnx.export(
            _OneUtterance(model).eval(), (features,), file, opset_version=_OPSET, **names, **options
        )  # type: ignore[arg-type]
    return file.getvalue()

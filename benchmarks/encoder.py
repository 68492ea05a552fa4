"""All six layers of Whisper base on Kichwa clips, on one core, in several runtimes.

They take turns at each clip, and start from its log-mel features. For CTranslate2's row, install
it and name the folder that this writes:

    ct2-transformers-converter --model openai/whisper-base --output_dir FOLDER
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import onnxruntime
import torch
from onnxruntime.quantization import quantize_dynamic
from torch import Tensor

from asrkit.acoustic.pretrained.backbone import SAMPLE_RATE
from asrkit.acoustic.pretrained.checkpoint import find_checkpoint
from asrkit.acoustic.pretrained.whisper import Whisper
from asrkit.audio.read import read_audio

CLIPS = 30
LAYERS = 6

Runtime = Callable[[Tensor], object]


class Layers(torch.nn.Module):
    def __init__(self, quantized: bool) -> None:
        super().__init__()
        checkpoint = find_checkpoint("openai/whisper-base")
        self.whisper = Whisper(checkpoint.config(), LAYERS).requires_grad_(False)
        self.whisper.load_checkpoint(checkpoint.tensors(), checkpoint.folder)
        self.whisper.quantize(quantized)

    def forward(self, mel: Tensor) -> Tensor:
        return self.whisper.encode(mel, [LAYERS])


def in_onnxruntime(layers: Layers, example: Tensor) -> Runtime:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    with tempfile.TemporaryDirectory() as folder:
        exact = f"{folder}/float32.onnx"
        small = f"{folder}/int8.onnx"
        axes = {"mel": {1: "frames"}}
        torch.onnx.export(
            layers, example, exact, input_names=["mel"], dynamic_axes=axes, dynamo=False
        )
        quantize_dynamic(exact, small, op_types_to_quantize=["MatMul"], per_channel=True)
        session = onnxruntime.InferenceSession(small, options)
    return lambda mel: session.run(None, {"mel": mel.numpy()})


def in_ctranslate2(folder: str) -> Runtime:
    import ctranslate2

    model = ctranslate2.models.Whisper(folder, compute_type="int8", intra_threads=1)
    return lambda mel: model.encode(ctranslate2.StorageView.from_array(mel[None].numpy()))


def main(converted: str = "") -> None:
    torch.set_num_threads(1)
    paths = sorted(Path(os.environ["ASRKIT_DATA"], "speech/kichwa/clips").iterdir())[:CLIPS]
    clips = [torch.from_numpy(read_audio(path, SAMPLE_RATE)) for path in paths]
    exact = Layers(quantized=False)
    mels = [exact.whisper.log_mel(clip) for clip in clips]
    runtimes: dict[str, Runtime] = {
        "torch, float32": exact,
        "torch, 8 bits, as asrkit runs it": Layers(quantized=True),
        "onnxruntime, 8 bits": in_onnxruntime(exact, mels[0]),
    }
    if converted:
        runtimes["CTranslate2, 8 bits"] = in_ctranslate2(converted)

    seconds = dict.fromkeys(runtimes, 0.0)
    for run in runtimes.values():
        run(mels[0])
    for mel in mels:
        for name, run in runtimes.items():
            began = time.process_time()
            run(mel)
            seconds[name] += time.process_time() - began
    speech = sum(map(len, clips)) / SAMPLE_RATE
    print("| Runtime | Times real time | Times the first's speed |\n|---|--:|--:|")
    for name, spent in seconds.items():
        print(f"| {name} | {speech / spent:.0f} | {seconds['torch, float32'] / spent:.2f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])

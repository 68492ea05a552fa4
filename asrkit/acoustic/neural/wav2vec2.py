"""A pretrained wav2vec 2.0 encoder, such as XLS-R or MMS, through torchaudio."""

from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch import Tensor
from torch.nn import functional

from asrkit.acoustic.neural.encoder import Encoder
from asrkit.errors import AsrkitError
from asrkit.files import read_json

SAMPLE_RATE = 16000
_HOP, _WINDOW = 320, 400  # samples between rows, and seen by one
_FOLDER = "Give a folder with the config.json and model.safetensors (or pytorch_model.bin) of a wav2vec 2.0 model."


class Wav2Vec2(Encoder):
    """Its features are the waveform, cut into frames. `architecture` holds the arguments of `wav2vec2_model`."""

    subsampling = 2

    def __init__(self, architecture: dict[str, Any]) -> None:
        super().__init__()
        self.width = architecture["encoder_embed_dim"]
        self.network = _torchaudio().models.wav2vec2_model(**{**architecture, "aux_num_out": None})
        self.network.feature_extractor.requires_grad_(False)

    def forward(self, features: Tensor, lengths: Tensor) -> Tensor:
        """The convolutions take one utterance at a time, as some models normalise them over its whole length."""
        rows, extracted = (lengths + 1) // 2, []
        for i in range(len(features)):
            samples = features[i, : lengths[i]].reshape(1, -1)
            centred = samples - samples.mean()
            standard = centred / (centred.square().mean() + 1e-7).sqrt()
            margin = (_WINDOW - _HOP) // 2
            padded = functional.pad(standard, (margin, margin + _HOP // 2))
            extracted.append(self.network.feature_extractor(padded, None)[0][0])
        if len(extracted) == 1:
            return self.network.encoder(extracted[0][None])
        return self.network.encoder(
            torch.nn.utils.rnn.pad_sequence(extracted, batch_first=True), rows
        )


def pretrained(name: str) -> tuple[dict[str, Any], dict[str, Tensor]]:
    """The architecture and weights of a local Hugging Face checkpoint, or of a torchaudio bundle, which downloads."""
    if Path(name).is_dir():
        return _read_checkpoint(Path(name))
    pipelines = _torchaudio().pipelines
    bundle = getattr(pipelines, name, None)
    if not isinstance(bundle, pipelines.Wav2Vec2Bundle) or bundle._model_type == "WavLM":
        raise AsrkitError(
            f"{name} is neither a folder nor a wav2vec 2.0 bundle of torchaudio", _FOLDER
        )
    try:
        weights = bundle._get_state_dict(None)
    except OSError as error:
        raise AsrkitError(f"{name} cannot be downloaded: {error}", _FOLDER) from None
    return dict(bundle._params), {
        key: value for key, value in weights.items() if not key.startswith("aux.")
    }


def _read_checkpoint(folder: Path) -> tuple[dict[str, Any], dict[str, Tensor]]:
    config = read_json(folder / "config.json")
    try:
        shapes = zip(config["conv_dim"], config["conv_kernel"], config["conv_stride"], strict=True)
        architecture = {
            "extractor_mode": f"{config['feat_extract_norm']}_norm",
            "extractor_conv_layer_config": [list(layer) for layer in shapes],
            "extractor_conv_bias": config["conv_bias"],
            "encoder_embed_dim": config["hidden_size"],
            "encoder_projection_dropout": config["feat_proj_dropout"],
            "encoder_pos_conv_kernel": config["num_conv_pos_embeddings"],
            "encoder_pos_conv_groups": config["num_conv_pos_embedding_groups"],
            "encoder_num_layers": config["num_hidden_layers"],
            "encoder_num_heads": config["num_attention_heads"],
            "encoder_attention_dropout": config["attention_dropout"],
            "encoder_ff_interm_features": config["intermediate_size"],
            "encoder_ff_interm_dropout": config["activation_dropout"],
            "encoder_dropout": config["hidden_dropout"],
            "encoder_layer_norm_first": config["do_stable_layer_norm"],
            "encoder_layer_drop": config["layerdrop"],
        }
        if (folder / "model.safetensors").exists():
            stored = load_file(folder / "model.safetensors")
        else:
            stored = torch.load(folder / "pytorch_model.bin", map_location="cpu", weights_only=True)
    except (KeyError, TypeError, ValueError, OSError, RuntimeError, SafetensorError) as error:
        raise AsrkitError(f"is not a wav2vec 2.0 checkpoint: {error!r}", _FOLDER, folder) from None
    homes = {
        "feature_extractor": "feature_extractor",
        "feature_projection": "encoder.feature_projection",
    }
    homes["encoder"] = "encoder.transformer"
    parts = (
        (*key.removeprefix("wav2vec2.").partition("."), value) for key, value in stored.items()
    )
    weights = {f"{homes[head]}.{rest}": value for head, _, rest, value in parts if head in homes}
    return architecture, {
        key: value for key, value in weights.items() if ".adapter_layer." not in key
    }


def _torchaudio() -> Any:
    try:
        import torchaudio
    except (ImportError, OSError) as error:
        raise AsrkitError(
            f"wav2vec2 needs torchaudio: {error}", "`asrkit doctor` says how to install it."
        ) from None
    return torchaudio

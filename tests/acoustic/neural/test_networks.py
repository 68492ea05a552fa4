import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from safetensors.torch import save_file

from asrkit.acoustic.neural import wav2vec2
from asrkit.acoustic.neural.config import NetworkConfig
from asrkit.acoustic.neural.model import Architecture, NeuralModel, pad
from asrkit.acoustic.neural.optimizer import orthogonalize
from asrkit.acoustic.neural.training import train_neural
from asrkit.acoustic.tree.tree import monophone_tree
from asrkit.audio.config import FeatureConfig
from asrkit.audio.store import write_features
from asrkit.errors import AsrkitError
from asrkit.recognizer.export import export_onnx

HUGGING_FACE_CONFIG = {
    **{
        "conv_dim": [16] * 7,
        "conv_kernel": [10, 3, 3, 3, 3, 2, 2],
        "conv_stride": [5, 2, 2, 2, 2, 2, 2],
    },
    **{"feat_extract_norm": "layer", "conv_bias": True, "do_stable_layer_norm": True},
    **{
        "hidden_size": 32,
        "num_hidden_layers": 1,
        "num_attention_heads": 2,
        "intermediate_size": 32,
    },
    **{"num_conv_pos_embeddings": 8, "num_conv_pos_embedding_groups": 2},
    **dict.fromkeys(
        [
            "feat_proj_dropout",
            "attention_dropout",
            "activation_dropout",
            "hidden_dropout",
            "layerdrop",
        ],
        0,
    ),
}


@pytest.fixture
def checkpoint(tmp_path):
    """A tiny random wav2vec 2.0, laid out and named as Hugging Face does it."""
    torchaudio = pytest.importorskip("torchaudio")
    (tmp_path / "config.json").write_text(json.dumps(HUGGING_FACE_CONFIG))
    save_file({}, tmp_path / "model.safetensors")
    torch.manual_seed(0)
    weights = torchaudio.models.wav2vec2_model(
        **wav2vec2.pretrained(str(tmp_path))[0], aux_num_out=None
    ).state_dict()
    renamed = {
        "wav2vec2." + key.removeprefix("encoder.").replace("transformer", "encoder"): weights[key]
        for key in weights
    }
    save_file(renamed | {"quantizer.codevectors": torch.zeros(1)}, tmp_path / "model.safetensors")
    return str(tmp_path)


@pytest.fixture(params=["tdnn", "conformer", "wav2vec2"])
def model(request):
    network = NetworkConfig(kind=request.param, width=16, layers=3, bottleneck=8, heads=2, kernel=5)
    shape = (
        wav2vec2.pretrained(request.getfixturevalue("checkpoint"))[0]
        if network.kind == "wav2vec2"
        else None
    )
    torch.manual_seed(0)
    made = NeuralModel(
        Architecture(network, 160, shape), monophone_tree(("<sil>", "a", "t"), 1), "lfmmi", [""]
    )
    torch.nn.init.normal_(made.output.weight)
    return made.eval()


def utterances(*lengths):
    return [np.random.default_rng(n).standard_normal((n, 160), np.float32) for n in lengths]


def test_an_utterance_scores_the_same_alone_as_in_a_padded_batch(model):
    batch = utterances(31, 4, 30, 17, 1)
    together = model(*pad(batch, torch.device("cpu")))
    for features, padded, alone in zip(batch, together, model.scores(batch), strict=True):
        assert len(alone) == -(-len(features) // model.subsampling)
        torch.testing.assert_close(padded[: len(alone)], alone, atol=1e-4, rtol=1e-4)


def test_onnxruntime_gives_the_same_scores_at_any_length(model, tmp_path):
    onnxruntime = pytest.importorskip("onnxruntime")
    export_onnx(SimpleNamespace(acoustic=model, features=FeatureConfig()), tmp_path / "model.onnx")
    session = onnxruntime.InferenceSession(tmp_path / "model.onnx")
    assert session.get_modelmeta().custom_metadata_map["subsampling"] == str(model.subsampling)
    for features in utterances(4, 77, 300):
        np.testing.assert_allclose(
            session.run(None, {"features": features})[0], model.scores([features])[0], atol=1e-3
        )


def test_wav2vec2_is_fine_tuned_from_its_checkpoint_above_the_convolutions(
    make_job, checkpoint, tmp_path
):
    network = NetworkConfig(kind="wav2vec2", pretrained=checkpoint)
    job = make_job(
        utterances=12,
        criterion="ctc",
        network=network,
        train={"optimizer": "adam", "learning_rate": 0.01},
    )
    with pytest.raises(AsrkitError, match=r"features\.kind=waveform"):
        train_neural(job)
    waveforms = write_features(
        tmp_path / "waves.f32", (np.tile(rows, 10) / 20 for rows in job.train.features)
    )
    speech = replace(job.train, features=waveforms, feature_config=FeatureConfig(kind="waveform"))
    trained, report = train_neural(replace(job, train=speech, dev=None, alignment=None))
    assert report["curve"][-1]["loss"] < report["curve"][0]["loss"]
    before, after = wav2vec2.pretrained(checkpoint)[1], trained.encoder.network.state_dict()
    unchanged = {name for name in before if torch.allclose(before[name], after[name])}
    assert unchanged == {name for name in before if name.startswith("feature_extractor")}


def test_what_is_not_a_checkpoint_is_refused(checkpoint, tmp_path):
    (tmp_path / "model.safetensors").write_bytes(b"half a download")
    for name in (checkpoint, "no/such/folder"):
        with pytest.raises(AsrkitError, match=r"config\.json"):
            wav2vec2.pretrained(name)


@pytest.mark.parametrize("shape", [(8, 20), (20, 8)])
def test_orthogonalizing_keeps_the_singular_vectors_and_levels_the_values(shape):
    matrices = 100 * torch.randn(3, *shape, generator=torch.Generator().manual_seed(0))
    left, _, right = torch.linalg.svd(matrices, full_matrices=False)
    values = left.mT @ orthogonalize(matrices) @ right.mT
    torch.testing.assert_close(values, 0.92 * torch.eye(8).expand(3, 8, 8), atol=1e-3, rtol=0.32)

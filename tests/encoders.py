"""Tiny checkpoints with random weights, written by `transformers` itself."""

import pytest
import torch

WAV2VEC2 = {
    "hidden_size": 32,
    "num_hidden_layers": 2,
    "num_attention_heads": 2,
    "intermediate_size": 32,
    "vocab_size": 8,
}
CONVOLUTIONS = {
    "conv_dim": [16] * 7,
    "num_conv_pos_embeddings": 8,
    "num_conv_pos_embedding_groups": 2,
}
LARGE = {"feat_extract_norm": "layer", "do_stable_layer_norm": True, "conv_bias": True}
WHISPER = {
    **{"d_model": 32, "encoder_layers": 2, "encoder_attention_heads": 2, "encoder_ffn_dim": 48},
    **{"decoder_layers": 1, "decoder_attention_heads": 2, "decoder_ffn_dim": 8, "vocab_size": 8},
    **{"pad_token_id": 0, "bos_token_id": 1, "eos_token_id": 2, "decoder_start_token_id": 1},
    "begin_suppress_tokens": None,
    "init_std": 0.1,
}
FAMILIES = {
    "whisper": ("WhisperForConditionalGeneration", WHISPER),
    "whisper-v3": ("WhisperModel", WHISPER | {"num_mel_bins": 128}),
    "wav2vec2": ("Wav2Vec2ForCTC", WAV2VEC2 | CONVOLUTIONS),
    "xls-r": ("Wav2Vec2ForPreTraining", WAV2VEC2 | CONVOLUTIONS | LARGE),
    "mms": ("Wav2Vec2ForCTC", WAV2VEC2 | CONVOLUTIONS | LARGE | {"adapter_attn_dim": 4}),
    "hubert": ("HubertForCTC", WAV2VEC2 | CONVOLUTIONS),
    "wavlm": ("WavLMModel", WAV2VEC2 | CONVOLUTIONS),
    "w2v-bert": ("Wav2Vec2BertModel", WAV2VEC2),
}


def write_checkpoint(folder, family="whisper", seed=0, **saving):
    """Returns the model that was saved."""
    transformers = pytest.importorskip("transformers")
    name, settings = FAMILIES[family]
    kind = getattr(transformers, name)
    torch.manual_seed(seed)
    model = kind(kind.config_class(**settings)).eval()
    if "whisper" in family:  # as in a trained one, positions must not drown the sound
        model.get_encoder().embed_positions.weight.data *= 0.05
    model.save_pretrained(folder, **saving)
    return model

# @package _global_
# Fine-tunes a pretrained wav2vec 2.0 model by CTC, with no GMM. It wants a GPU.
features: {kind: waveform}
am:
  steps:
    - {kind: neural}
  neural:
    criterion: ctc
    network: {kind: wav2vec2}
    train: {effort: 60, optimizer: adam, learning_rate: 0.001, encoder_rate: 0.1, weight_decay: 0.0, freeze: 0.1}

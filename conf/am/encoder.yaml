# @package _global_
# A new TDNN on a pretrained encoder. The GMMs only supply alignments, so their ladder is short.
features: {kind: waveform}
am:
  steps:
    - {kind: mono, iterations: 10, realign: 4, minutes: 60}
    - {kind: tri, iterations: 10, realign: 2, minutes: 90, size: 0.6}
    - {kind: neural}
  neural:
    leaves: null
    warm_start: false
    network: {kind: pretrained, pretrained: openai/whisper-base, layers: 5, dropout: 0.1}
    augment: {speed: 0.1, warp: 0.14, noise: 0.5, snr: [5, 25], reverb: 0.4, codec: 0.2, time_masks: 0.1}
    train: {effort: 8, min_epochs: 4, learning_rate: 0.003, checks: 4}

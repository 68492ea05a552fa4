# Fine-tunes the source's network, on the alignment of its adapted GMM. A GMM source gets a new TDNN instead.
steps:
  - {kind: transfer}
  - {kind: mllr, iterations: 4, realign: 2}
  - {kind: map, iterations: 2, realign: 1}
  - {kind: neural}
neural:
  leaves: null
  augment: {time_masks: 0.25, frequency_masks: 3, noise: 0.5, codec: 0.2, speed: 0.15, warp: 0.12}
  train: {effort: 8, learning_rate: 0.001, freeze: 0.03, batch_seconds: 35, checks: 4}

# A conformer trained by LF-MMI, sized for a GPU and ten or more hours of speech.
defaults:
  - tdnn
  - _self_
neural:
  leaves: 1000
  network: {kind: conformer, width: 256, layers: 12, dropout: 0.1}
  augment: {time_masks: 0.2, noise: 0.4}
  train: {weight_decay: 0.05, effort: 150, batch_seconds: 200, learning_rate: 0.002, checks: 30, patience: 12, average: 5}

# Fine-tunes the source's network, on the alignment of its adapted GMM. A GMM source gets a new TDNN instead.
steps:
  - {kind: transfer}
  - {kind: mllr, iterations: 4, realign: 2}
  - {kind: map, iterations: 2, realign: 1}
  - {kind: neural}
neural:
  train: {effort: 8, learning_rate: 0.005, freeze: 0.03, batch_seconds: 35, checks: 4}

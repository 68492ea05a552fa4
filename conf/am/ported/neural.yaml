# Fine-tunes the source's network, on the alignment of its adapted GMM. A GMM source gets a new TDNN instead.
steps:
  - {kind: transfer}
  - {kind: mllr, iterations: 4, realign: 2}
  - {kind: map, iterations: 2, realign: 1}
  - {kind: neural}
neural:
  train: {learning_rate: 0.004, freeze: 0.05, batch_seconds: 30, checks: 6}

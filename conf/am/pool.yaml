# A TDNN for a pool of languages, with a GMM good enough to align languages that it has never heard.
steps:
  - {kind: mono, iterations: 12, realign: 4, minutes: 60}
  - {kind: tri, iterations: 10, realign: 2, minutes: 90, size: 0.6}
  - {kind: lda_mllt, iterations: 14, realign: 1, size: 0.7}
  - {kind: neural}
neural:
  leaves: 400
  augment: {time_masks: 0.15, noise: 0.5, snr: [5, 25], reverb: 0.4, codec: 0.15, speed: 0.15, warp: 0.12}
  train: {effort: 60}

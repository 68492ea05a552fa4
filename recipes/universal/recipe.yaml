# Trains the shipped model `universal`: IPA outputs on Whisper's encoder.
defaults:
  - am: encoder
stages: [prepare, text, lexicon, features, am, ship]
pool: true
corpus:
  root: ???
am:
  neural:
    leaves: 0
    denominator: shared
    augment: {copies: 1}
    train: {epochs: 8, checks: 4, tuned_layers: 0}

# Trains the shipped model `universal-small`, which needs no pretrained encoder.
defaults:
  - am: pool
stages: [prepare, text, lexicon, features, am, ship]
pool: true
corpus:
  root: ???
features:
  pitch: true
am:
  neural:
    leaves: 0
    denominator: shared
    train: {epochs: 14, checks: 7}

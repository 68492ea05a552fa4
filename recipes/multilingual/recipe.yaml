# One model for a pool of languages. Its GMM is trained in full too, since porting aligns with it.
defaults:
  - am: pool
stages: [prepare, text, lexicon, features, am, lm, graph, decode, score]
pool: true
corpus:
  root: ???
features:
  pitch: true
lm:
  units: phone
  order: 2
decode:
  max_active: 1000
  lattice_beam: 4
  consensus: false

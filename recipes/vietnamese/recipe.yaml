# A command that sets am, am.steps or features trains from scratch, with GMMs unless it says otherwise.
defaults:
  - am: gmm
stages: [prepare, text, lexicon, features, am, tones, lm, graph, decode, score]
source: auto
lang: vi
corpus:
  root: ???
features:
  pitch: true

stages: [prepare, text, lexicon, features, am, tones, lm, graph, decode, score]
lang: vi
corpus:
  root: ???
features:
  pitch: true

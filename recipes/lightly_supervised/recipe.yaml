stages: [recordings, "prepare:select", text, lexicon, features, am, lm, graph, decode, score]
source: auto
corpus:
  root: ???
  long: true

stages: [recordings, "prepare:select", text, lexicon, features, am, lm, graph, decode, score]
source: ???
corpus:
  root: ???
  long: true

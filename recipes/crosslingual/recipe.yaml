# `am` defaults to the ladder in conf/am/ported/ that suits the source.
stages: [prepare, text, lexicon, features, am, lm, graph, decode, score]
source: auto
corpus:
  root: ???

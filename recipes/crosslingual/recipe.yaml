# With a source, `am` defaults to conf/am/ported/neural.yaml or gmm.yaml, whichever the source is.
stages: [prepare, text, lexicon, features, am, lm, graph, decode, score]
source: ???
corpus:
  root: ???

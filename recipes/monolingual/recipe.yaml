defaults:
  - am: gmm
stages: [prepare, text, lexicon, features, am, lm, graph, decode, score]
lang: graphemic
corpus:
  root: ???

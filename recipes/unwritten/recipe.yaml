stages: [prepare, features, "text:discover", lexicon, am, lm, graph, decode, score]
source: auto
corpus:
  root: ???
  long: true # lets transcripts be empty

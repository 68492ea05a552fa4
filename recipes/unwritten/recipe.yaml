stages: [prepare, features, "text:discover", lexicon, am, lm, graph, decode, score]
source: auto
corpus:
  root: ???
  long: true # lets transcripts be empty
discover:
  method: hmm # recognised phones have too many errors for the word model of joint
  iterations: 1
  rounds: 2

# A command that sets am, am.steps or features trains from scratch, with GMMs unless it says otherwise.
defaults:
  - am: gmm
stages: [prepare, text, lexicon, features, am, lm, graph, decode, score]
source: auto
lang: ar
corpus:
  root: ???
lexicon:
  min_probability: 0.01
lm:
  units: affix
  max_words: 200000

stages: [prepare, text, lexicon, features, am, lm, graph, decode, score]
lang: ar
corpus:
  root: ???
lexicon:
  min_probability: 0.01
lm:
  units: affix
  max_words: 200000

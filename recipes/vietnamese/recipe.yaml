stages: [prepare, text, lexicon, features, am, tones, lm, graph, decode, score]
lang: {code: vi, tones: false, dialect: both} # with minutes of speech, tones are best left to the tone model
corpus:
  root: ???
features:
  pitch: true

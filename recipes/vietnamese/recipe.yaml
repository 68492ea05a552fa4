# A command that sets am, am.steps or features trains from scratch, with GMMs unless it says otherwise.
defaults:
  - am: gmm
stages: [prepare, text, lexicon, features, am, tones, lm, graph, decode, score]
source: auto
lang: {code: vi, tones: false, dialect: both} # with minutes of speech, tones are best left to the tone model
corpus:
  root: ???
features:
  pitch: true

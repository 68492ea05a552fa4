# A command that sets am, am.steps or features trains from scratch, with GMMs unless it says otherwise.
defaults:
  - am: gmm
stages: ["prepare:speak", text, lexicon, features, am, lm, graph, decode, score]
source: auto-offline
lang: vi
am:
  neural:
    augment: {copies: 0} # the synthetic voices vary enough

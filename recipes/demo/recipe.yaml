defaults:
  - am: gmm
stages: ["prepare:speak", text, lexicon, features, am, lm, graph, decode, score]
lang: vi

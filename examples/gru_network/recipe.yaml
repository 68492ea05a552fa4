# asrkit run examples/gru_network lang=vi corpus.root=DIR
defaults:
  - am: tdnn # for its ladder and its schedule
stages: [prepare, text, lexicon, features, am, lm, graph, decode, score]
corpus:
  root: ???
am:
  neural:
    network:
      _target_: gru_network.Gru
      width: 192
      layers: 3
      bidirectional: true

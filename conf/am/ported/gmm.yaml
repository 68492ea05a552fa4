# Borrow the source's models, move them by MLLR, specialise the tree, and adapt by MAP.
steps:
  - {kind: transfer}
  - {kind: mllr, iterations: 4, realign: 2}
  - {kind: pdts, iterations: 4, realign: 1, prior: 15}

# The target's own tree, with each leaf borrowed from the nearest source leaf and adapted (Le et al. 2008, 3.2).
steps:
  - {kind: transfer}
  - {kind: mllr, iterations: 2, realign: 1}
  - {kind: clustered}
  - {kind: mllr, iterations: 2, realign: 0}
  - {kind: map, iterations: 4, realign: 1}

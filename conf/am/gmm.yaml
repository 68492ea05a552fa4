steps:
  - {kind: mono, iterations: 10, realign: 4, minutes: 25}
  - {kind: tri, iterations: 10, realign: 2, minutes: 90, size: 0.6}
  - {kind: lda_mllt, iterations: 12, realign: 1}
  - {kind: sat, iterations: 16, realign: 2}

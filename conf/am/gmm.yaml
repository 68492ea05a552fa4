steps:
  - {kind: mono, iterations: 20, realign: 9, minutes: 25}
  - {kind: tri, iterations: 10, realign: 1, minutes: 90, size: 0.7}
  - {kind: lda_mllt, iterations: 14, realign: 1}
  - {kind: sat, iterations: 18, realign: 2}

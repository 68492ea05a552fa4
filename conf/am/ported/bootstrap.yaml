# The source only aligns; the model is then built anew on the target's speech (Schultz & Waibel 2001, system S3).
steps:
  - {kind: transfer}
  - {kind: mllr, iterations: 4, realign: 2}
  - {kind: tri, iterations: 10, realign: 1, size: 0.6}
  - {kind: lda_mllt, iterations: 12, realign: 1}
  - {kind: sat, iterations: 16, realign: 2}

# ML-sep (Schultz & Waibel 2001, section 4.1): languages share the LDA transform and nothing else.
steps:
  - {kind: mono, iterations: 12, realign: 4, minutes: 60}
  - {kind: tri, iterations: 10, realign: 2, minutes: 90, size: 0.6}
  - {kind: lda_mllt, iterations: 14, realign: 1, width: 2, criterion: entropy, sharing: sep}

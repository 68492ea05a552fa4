# ML-tag (Schultz & Waibel 2001, section 4.1): languages share Gaussians, and the tree gives them their own weights.
steps:
  - {kind: mono, iterations: 12, realign: 4, minutes: 60}
  - {kind: tri, iterations: 10, realign: 2, minutes: 90, size: 0.6}
  - {kind: lda_mllt, iterations: 14, realign: 1, width: 2, criterion: entropy}
  - {kind: tied, iterations: 4, realign: 0, width: 2, criterion: entropy, sharing: tag}

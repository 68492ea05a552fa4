# A factorised TDNN trained by LF-MMI, sized for a CPU. The GMMs only supply alignments, so their ladder is short.
steps:
  - {kind: mono, iterations: 10, realign: 4, minutes: 25}
  - {kind: tri, iterations: 10, realign: 2, minutes: 90, size: 0.6}
  - {kind: neural}
neural:
  train: {effort: 40}

# A factorised TDNN trained by LF-MMI, sized for a CPU. The GMMs only supply alignments, so their ladder is short.
steps:
  - {kind: mono, iterations: 20, realign: 9, minutes: 25}
  - {kind: tri, iterations: 10, realign: 1, minutes: 90, size: 0.7}
  - {kind: neural}

extends: [vietnamese.yaml]
paper: Le, Besacier, Seng, Bigi and Do (2008), "Recent advances in automatic speech recognition for Vietnamese".
notes:
  - The paper plots its error rates and prints none, so only ours are shown.
systems:
  paper:
    extends: [source.yaml]
    common:
      source: $source
      am.steps: # MM/VN-CD
        - {kind: transfer}
        - {kind: mllr, iterations: 2, realign: 1}
        - {kind: clustered}
        - {kind: mllr, iterations: 2, realign: 0}
        - {kind: map, iterations: 4, realign: 1}

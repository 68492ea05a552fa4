extends: [shared/le2008.yaml]
title: Crosslingual and monolingual acoustic models of Vietnamese (Le 2008, figure 3)
notes:
  - VN systems start from nothing. MM/VN systems borrow from the multilingual model, phone by phone (CI) or leaf by leaf
    (CD), and adapt by MLLR and MAP. Trees are sized by the amount of speech, where the paper's have 1,000 leaves.
settings:
  little: {about: minutes of the smaller training set, value: 4, paper: 135, kind: number}
  much: {about: minutes of the larger, value: null, kind: number or all}
columns: {minutes: Minutes, leaves: Leaves}
rows:
  - each: [$little, $much]
    do:
      - name: VN-CI $each
        set:
          corpus.train_minutes: $each
          am.steps:
            - &mono {kind: mono, iterations: 10, realign: 4, minutes: 25}
            - {kind: lda_mllt, iterations: 12, realign: 2, width: 0}
      - name: VN-CD $each
        set:
          corpus.train_minutes: $each
          am.steps: [*mono, {kind: tri, iterations: 10, realign: 2, size: 0.6}, {kind: lda_mllt, iterations: 12, realign: 1}]
      - name: MM/VN-CI $each
        set:
          corpus.train_minutes: $each
          am.steps: [{kind: transfer, width: 0}, {kind: mllr, iterations: 4, realign: 1}, {kind: map, iterations: 4, realign: 1}]
      - name: MM/VN-CD $each
        set: {corpus.train_minutes: $each}
claims:
  - {text: "With little speech, borrowed CI models beat borrowed CD ones", lower: MM/VN-CI $little, than: MM/VN-CD $little}
  - {text: "With more, borrowed CD models win", lower: MM/VN-CD $much, than: MM/VN-CI $much}
  - each: [$little, $much]
    do:
      - {text: Borrowing beats the baseline, lower: MM/VN-CI $each, than: VN-CI $each}
      - {text: Borrowing beats the baseline, lower: MM/VN-CD $each, than: VN-CD $each}

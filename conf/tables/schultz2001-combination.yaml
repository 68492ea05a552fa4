extends: [shared/phones.yaml]
title: Three ways to combine languages in one model (Schultz 2001, section 4.2 and figure 9)
notes:
  - The paper gives differences in word errors and no rates. Ours are phone errors with a phone bigram, since 85
    sentences make no word model; where there is text enough, add `lm.units=word lm.order=3`.
  - As in the paper, the small systems have twice the leaves and Gaussians of one monolingual system, and the large ones
    five times. A tree stops short of that if it has no leaf left with speech enough to split.
analysis: questions
settings:
  languages: {about: the languages, value: [es, eu, hu, ru, tr], paper: [es, hr, ja, ko, tr], kind: names or all}
columns: {leaves: Leaves}
anchors:
  - &mono {kind: mono, iterations: 12, realign: 4, minutes: 60}
  - &tri {kind: tri, iterations: 10, realign: 2, minutes: 90, size: 0.6}
  - &tree {kind: lda_mllt, iterations: 10, realign: 1, width: 2, criterion: entropy}
  - &small {<<: *tree, leaves: $leaves*2, gaussians: $gaussians*2}
  - &large {<<: *tree, leaves: $leaves*5, gaussians: $gaussians*5}
rows:
  - {name: Monolingual, about: a system for each language, recipe: multilingual, per_language: true}
  - name: ML-sep
    about: only the LDA is shared
    recipe: multilingual
    set: {am.steps: [*mono, *tri, {<<: *large, sharing: sep}]}
  - name: ML-mix small
    about: phones are shared (ML-mix3000)
    recipe: multilingual
    set: {am.steps: [*mono, *tri, *small]}
  - name: ML-tag small
    about: the tree may ask for the language (ML-tag3000)
    recipe: multilingual
    set: {am.steps: [*mono, *tri, {<<: *small, sharing: tag}]}
  - name: ML-tag large
    about: likewise (ML-tag7500)
    recipe: multilingual
    set: {am.steps: [*mono, *tri, {<<: *large, sharing: tag}]}
claims:
  - {text: A shared LDA costs little, paper: not significant, lower: ML-sep, than: Monolingual, margin: 1}
  - {text: Tags beat mixing, paper: by 5.3 on average, lower: ML-tag small, than: ML-mix small}
  - {text: Monolingual systems beat a small shared one, paper: by 3.1 on average, lower: Monolingual, than: ML-tag small}
  - {text: They beat one of their own size too, paper: by 1.1 on average, lower: Monolingual, than: ML-tag large}

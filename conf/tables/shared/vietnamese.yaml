measure: Syllable error rate
inputs:
  corpus:
    about: transcribed Vietnamese speech (the paper has VNSpeechCorpus)
    stand_in: speech/vi
    credit: FPT Open Speech Dataset (FPT Corporation, CC BY 4.0), VIVOS (AILAB, CC BY-NC-SA 4.0), Common Voice 6.1 (CC0)
  text:
    about: text for the language models (the paper has web news)
    stand_in: text/vi/spoken.txt.xz
    credit: the prompts of the same three corpora
  word_list:
    about: words of several syllables, one on each line
    stand_in: lexicon/vi-words.txt.xz
    credit: Hồ Ngọc Đức (GPL-2.0)
  speech: {about: the corpus with dev and test cut to size, make: excerpt, of: {corpus: $corpus, dev: $dev, test: $test}}
  lm_text:
    about: the text without near copies of dev and test sentences
    make: clean_text
    of: {text: $text, speech: $speech, lang: $lang}
settings:
  lang: {about: the language, value: vi, kind: name}
  dev: {about: utterances to tune weights on, value: null, kind: count or all}
  test: {about: utterances to score, value: null, kind: count or all}
  ngrams: {about: n-grams in the search graph; lattices get the whole model, value: 60000, paper: 2000000}
  max_active: {about: states kept at each frame of the search, value: 2000, paper: 5000}
common:
  lang: $lang
  corpus.root: $speech
  lm.text: [$lm_text]
  lm.transcripts: false
  lm.smoothing: good-turing
  am.word_position: false
  graph.max_ngrams: $ngrams
  decode.max_active: $max_active
  decode.lattice_beam: 5
  decode.consensus: false
systems:
  paper:
    notes:
      - The stand-in has under half an hour of training speech, where the paper has over ten hours. Most syllables come out
        wrong, so a verdict here says little about a good recogniser.
  modern:
    extends: [universal.yaml]
    notes:
      - The stand-in has under half an hour of training speech, where the paper has over ten hours. Whisper has heard Vietnamese.

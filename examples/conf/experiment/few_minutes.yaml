# @package _global_
# Chosen by +experiment=few_minutes.
defaults:
  - override /am: tdnn
exp_dir: exp/${lang.code}-${corpus.train_minutes}min
corpus:
  train_minutes: 15

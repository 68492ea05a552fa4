"""Recognising the tone of a syllable from its pitch and energy (Nguyen et al. 2008)."""

"""Epsilon-free search graphs, from a transcript or from a language model."""

"""Alignment, forward-backward and decoding of a graph against acoustic scores."""

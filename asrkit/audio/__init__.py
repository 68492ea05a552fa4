"""Samples and the features computed from them."""

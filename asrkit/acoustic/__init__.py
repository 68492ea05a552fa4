"""Acoustic models: modules from features to log scores over the leaves of a context tree."""

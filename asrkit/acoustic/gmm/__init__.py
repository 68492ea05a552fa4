"""Gaussian mixture HMMs: the model, its transforms, and the steps that train it."""

"""Porting a model to a language that it was not trained on."""

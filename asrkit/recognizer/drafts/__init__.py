"""Drafts for a person to correct in ELAN or Praat: writing them, and reading them back."""

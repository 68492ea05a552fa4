"""Vietnamese: normalisation, the syllable and its pronunciation."""

"""IPA units, their articulatory features and the statistics of phone sets."""

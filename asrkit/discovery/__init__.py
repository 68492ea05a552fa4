"""Words and a lexicon from phone strings and their translations."""

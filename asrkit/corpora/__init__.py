"""Speech corpora in any supported layout, as Lhotse cuts."""

"""N-gram language models and the units they count."""

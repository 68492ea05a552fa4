"""One reader for each way that a corpus is laid out on disk."""

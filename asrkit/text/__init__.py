"""Language-independent text processing."""

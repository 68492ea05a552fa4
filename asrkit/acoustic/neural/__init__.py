"""Neural acoustic models, trained by lattice-free MMI or CTC."""

"""Word lattices: formats, posteriors, rescoring, consensus and combination."""

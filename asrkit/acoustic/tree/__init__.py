"""The context tree, which ties the HMM states of phones in context."""

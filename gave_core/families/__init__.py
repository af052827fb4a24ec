"""Problem families, one module each."""

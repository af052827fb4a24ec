"""Users' files: matrices, problems and timing tables."""

"""The formulas: performance ratios, means, intervals and verdicts."""

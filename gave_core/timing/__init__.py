"""A run of any method: its warm-up, repeats and limits, the check of its answer, and tuning."""

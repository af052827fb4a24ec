"""The stages generate, tune, measure, aggregate and report, and what the Snakefile asks of them."""

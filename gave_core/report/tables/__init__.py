"""The report's tables, as plain values. `markup` writes them."""

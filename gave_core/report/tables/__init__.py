"""The printed tables, made from the rows that queries/ gives."""

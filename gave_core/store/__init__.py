"""The files in data/. docs/contributing.md describes their formats."""

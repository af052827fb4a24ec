"""Opens the measurements of formats 1 to 3. No other package knows those formats."""

"""The report's figures: what each shows, and how it is laid out and saved."""

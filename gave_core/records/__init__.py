"""The records in data/, their files, and the queries on them. It knows configs, but no plans."""

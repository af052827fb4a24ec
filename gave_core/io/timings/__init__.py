"""Timings in users' files: long and wide tables, and perprof-py's."""

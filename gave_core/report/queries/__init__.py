"""Queries of the runs. Each gives the rows of a CSV file, which tables and figures then show."""

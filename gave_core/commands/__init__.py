"""One module for each `gave` subcommand, named after it.

A module's docstring is its help, and it defines `add_arguments(parser)` and `run(arguments)`, which
returns the exit status. Numerical libraries are imported inside `run`, to keep `--help` instant.
"""

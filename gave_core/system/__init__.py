"""All that is particular to an operating system: processes, locks and the terminal."""

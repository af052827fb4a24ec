"""How a method or a family is found, fingerprinted and called once: a folder for each language."""

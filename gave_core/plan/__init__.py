"""What a config asks for, with its code looked up: the records that ought to exist."""

"""Methods and families in Python. A method runs in a worker process."""

"""A researcher's own method in `compare` and `bench`: a Python function, or plan files from any program."""

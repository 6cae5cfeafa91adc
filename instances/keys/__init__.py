"""The keys of an instance file, and of `--set`."""

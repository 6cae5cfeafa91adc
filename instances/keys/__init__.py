"""From the keys of an instance file, and of `--set`, to an `Instance`. `document.py` leads the way."""

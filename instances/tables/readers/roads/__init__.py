"""The user's own km or driving times, as a matrix or as a list of pairs. `reader.py` leads the way."""

"""The table of retailers. `reader.py` leads the way."""

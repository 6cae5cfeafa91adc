"""The restricted master: a linear program over the columns found so far. `base.py` has its interface."""

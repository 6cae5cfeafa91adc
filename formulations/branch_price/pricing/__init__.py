"""Pricing: from the master's duals to new columns and a proven bound. `pricer.py` has the argument."""

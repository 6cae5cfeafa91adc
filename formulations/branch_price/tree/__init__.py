"""Branch-cut-and-price over a catalogue of routes. `tree.py` has the outer loop."""

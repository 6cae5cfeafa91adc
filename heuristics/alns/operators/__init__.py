"""The destroy operators and other moves, and the adaptive choice among them."""

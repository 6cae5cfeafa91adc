"""The destroy operators and the other moves, and the adaptive choice among them."""

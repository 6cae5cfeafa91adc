"""Comparisons, campaigns, studies and their tables."""

"""Pricing by search, with no catalogue: the root's bound at any size, and a list of routes for the tree."""

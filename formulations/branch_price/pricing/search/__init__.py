"""Pricing by search, with no catalogue. docs/pricing-by-search.md explains it."""

"""A user's own rules and objective, added to the exact model by a function of theirs."""

"""The arc model, in Pyomo."""

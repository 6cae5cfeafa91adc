"""The search for one day of fixed orders: vehicle routing, with no quantities to choose."""

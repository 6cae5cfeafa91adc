"""Improving the quantities of fixed routes, as a minimum-cost flow."""

"""Rows that join the master when its solution breaks them. docs/branch-price.md argues each family."""

"""The plan being searched: its records, the ways to change them, and what a change costs."""

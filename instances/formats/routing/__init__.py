"""The public one-day routing formats, Solomon and VRPLIB, read through the `vrplib` package."""

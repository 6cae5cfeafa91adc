"""Shortening the wait for kernels that are not compiled yet."""

"""What `alns` and the one-day routing search share. It imports neither."""

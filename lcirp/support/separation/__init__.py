"""What the cuts of both exact methods share."""

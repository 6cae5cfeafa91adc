"""The file formats of public benchmark sets."""

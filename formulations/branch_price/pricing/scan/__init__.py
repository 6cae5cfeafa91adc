"""Pricing by a scan of a catalogue. The tree uses it."""

"""Wording for messages, and users' text made safe to show."""

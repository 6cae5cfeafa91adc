"""Campaigns: many runs, kept on disk as they finish, and the tables and plots made from them."""

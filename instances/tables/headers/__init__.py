"""What a column's header means."""

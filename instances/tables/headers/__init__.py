"""Where a table's header is, what each of its names means, and so which column holds which key."""

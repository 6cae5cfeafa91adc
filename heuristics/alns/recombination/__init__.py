"""New plans from routes that the search has seen, by a set-partitioning heuristic."""

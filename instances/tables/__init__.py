"""One reader for tables as people save them: retailers, distance matrices, scenarios and plans."""

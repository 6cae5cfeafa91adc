"""What the commands print: an instance, a result, and the tables of studies."""

"""The MILP solver that lcirp comes with. It stands alone, so that `--help` can show it without NumPy."""

DEFAULT_SOLVER = "highs"

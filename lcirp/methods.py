"""The methods' names and defaults. Light to import, so that `--help` can show them."""

EXACT_METHODS = ("milp", "branch-price")
HEURISTICS = ("tsga-lns", "alns")
METHODS = ("auto", *EXACT_METHODS, *HEURISTICS)

DEFAULT_TIME_LIMIT = 60.0
DEFAULT_GAP = 1e-4

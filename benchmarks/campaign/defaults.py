"""The defaults of a campaign. Light to import, so that `--help` can show them."""

from lcirp.run.methods import HEURISTICS

DEFAULT_METHODS: tuple[str, ...] = ("auto", *HEURISTICS)
DEFAULT_SEEDS = 3
DEFAULT_TIME_LIMIT = 20.0

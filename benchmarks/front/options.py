"""The front's defaults. Light to import, so that `--help` can show them."""

DEFAULT_POINTS = 10
MOST_POINTS = 200
SECONDS_A_POINT = 24.0

"""What a comparison runs. Light to import, so that `--help` can show the defaults."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from lcirp.methods import DEFAULT_TIME_LIMIT, HEURISTICS, METHODS
from lcirp.model.errors import InputError

DEFAULT_METHODS = ("milp", "tsga-lns", "alns")
DEFAULT_SEEDS = 3
# tsga-lns ends by itself after its generations; its limit only guards against large instances.
DEFAULT_LIMITS = {
    "auto": DEFAULT_TIME_LIMIT,
    "milp": 30.0,
    "branch-price": 60.0,
    "tsga-lns": 30.0,
    "alns": 5.0,
}


@dataclass(frozen=True)
class ComparisonOptions:
    methods: tuple[str, ...] = DEFAULT_METHODS
    seeds: int = DEFAULT_SEEDS
    time_limit: float | None = None

    def __post_init__(self) -> None:
        for method in self.methods:
            if method not in METHODS:
                raise InputError(f"method: expected one of {', '.join(METHODS)}, got {method!r}")
        if not (isinstance(self.seeds, Integral) and self.seeds >= 1):
            raise InputError(f"seeds: expected a whole number of 1 or more, got {self.seeds!r}")
        check_time_limit(self.time_limit)

    @property
    def limits(self) -> dict[str, float]:
        """Seconds a run, for each method once, and first for `auto`, which makes the reference."""
        return {
            method: float(self.time_limit or DEFAULT_LIMITS[method]) for method in ("auto", *self.methods)
        }

    def seeds_of(self, method: str) -> range:
        return range(self.seeds if method in HEURISTICS else 1)


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"time limit: expected a finite number of seconds above 0, got {seconds!r}")

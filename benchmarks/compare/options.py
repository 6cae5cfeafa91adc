"""What a comparison runs. Light to import, so that `--help` can show the defaults."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import TYPE_CHECKING

from lcirp.model.errors import InputError
from lcirp.run.methods import DEFAULT_TIME_LIMIT, HEURISTICS

if TYPE_CHECKING:
    from lcirp.benchmarks.own.function import OwnFunction
    from lcirp.benchmarks.own.plan_files import GivenPlan

DEFAULT_METHODS = ("milp", "tsga-lns", "alns")
DAILY = "daily"  # the baseline, which comes with the default methods
DEFAULT_SEEDS = 3
# tsga-lns ends by itself after its generations; its limit only guards against large instances.
DEFAULT_LIMITS = {
    "auto": DEFAULT_TIME_LIMIT,
    "milp": 30.0,
    "branch-price": 60.0,
    "tsga-lns": 30.0,
    "alns": 5.0,
    DAILY: 20.0,
}
OWN_LIMIT = 30.0  # for a user's function


@dataclass(frozen=True)
class ComparisonOptions:
    """`methods` has every name in the table's order. Those of `functions` and `plans` are the user's own."""

    methods: tuple[str, ...] = DEFAULT_METHODS
    seeds: int = DEFAULT_SEEDS
    time_limit: float | None = None
    functions: Mapping[str, "OwnFunction"] = field(default_factory=dict)
    plans: Mapping[str, Sequence["GivenPlan"]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not (isinstance(self.seeds, Integral) and self.seeds >= 1):
            raise InputError(f"seeds: expected a whole number of 1 or more, got {self.seeds!r}")
        check_time_limit(self.time_limit)

    @property
    def rows(self) -> list[str]:
        """Each method once, and first `auto`, which makes the reference."""
        return list(dict.fromkeys(("auto", *self.methods)))

    @property
    def limits(self) -> dict[str, float]:
        """Seconds a run. Plan files have none."""
        timed = (method for method in self.rows if method not in self.plans)
        return {method: float(self.time_limit or DEFAULT_LIMITS.get(method, OWN_LIMIT)) for method in timed}

    def is_seeded(self, method: str) -> bool:
        return method in HEURISTICS or method in self.functions

    def seeds_of(self, method: str) -> range:
        """Plan files are numbered as if they were seeds."""
        if method in self.plans:
            return range(len(self.plans[method]))
        return range(self.seeds if self.is_seeded(method) else 1)


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"time limit: expected a finite number of seconds above 0, got {seconds!r}")

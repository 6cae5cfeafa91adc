"""What a comparison runs. Light to import, so that `--help` can show the defaults."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import TYPE_CHECKING

from lcirp.benchmarks.extended.choosing import MilpChoices
from lcirp.model.errors import InputError
from lcirp.run.methods import DEFAULT_TIME_LIMIT, HEURISTICS

if TYPE_CHECKING:
    from lcirp.benchmarks.own.plan_files import GivenPlan
    from lcirp.support.extended_search import Objective
    from lcirp.user_code.function import OwnFunction

REFERENCE_METHOD = "auto"  # it runs first, and its row is called "reference"
DEFAULT_METHODS = ("milp", "tsga-lns", "alns")
DAILY = "daily"  # the baseline, which comes with the default methods
DEFAULT_SEEDS = 3
# tsga-lns ends by itself after its generations; its limit only guards against large instances.
DEFAULT_LIMITS = {
    REFERENCE_METHOD: DEFAULT_TIME_LIMIT,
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
    milp: MilpChoices = field(default_factory=MilpChoices)
    objective: "Objective | None" = None  # the extension's own

    def __post_init__(self) -> None:
        check_whole_number("seeds", self.seeds, least=1)
        check_time_limit(self.time_limit)

    @property
    def rows(self) -> list[str]:
        """Each method once, and first the one that makes the reference."""
        return list(dict.fromkeys((REFERENCE_METHOD, *self.methods)))

    @property
    def limits(self) -> dict[str, float]:
        """Seconds a run. Plan files have none."""
        return {
            method: float(self.time_limit or DEFAULT_LIMITS.get(method, OWN_LIMIT))
            for method in self.rows
            if method not in self.plans
        }

    def is_seeded(self, method: str) -> bool:
        """Whether the method runs once for each seed. Any other runs once."""
        return method in HEURISTICS or method in self.functions

    def seeds_of(self, method: str) -> range:
        """Plan files are numbered as if they were seeds."""
        if method in self.plans:
            return range(len(self.plans[method]))
        return range(self.seeds if self.is_seeded(method) else 1)


def row_name(method: str) -> str:
    return "reference" if method == REFERENCE_METHOD else method


def check_time_limit(seconds: float | None) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"time limit: expected a finite number of seconds above 0, got {seconds!r}")


def check_whole_number(name: str, value: object, least: int) -> None:
    if not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{name}: expected a whole number of {least} or more, got {value!r}")

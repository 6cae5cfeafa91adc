"""What a simulation runs. Light to import, so that `--help` can show the defaults."""

from dataclasses import dataclass

from lcirp.benchmarks.compare.options import check_time_limit, check_whole_number
from lcirp.model.errors import InputError
from lcirp.run.methods import METHODS

DEFAULT_SCENARIOS = 20
MAX_DRAWS = 100_000
# Seconds for each kind of solve. The mornings of one draw share theirs.
DEFAULT_LIMITS = {"plan": 20.0, "replication": 12.0, "foresight": 5.0, "mornings": 6.0}
SHORTEST_MORNING = 0.2


@dataclass(frozen=True)
class SimulationOptions:
    draws: int = 1000
    solved_draws: int = 10  # the first of the draws, for the policies that solve anew on each
    replications: int = 5
    seed: int = 0
    method: str = "auto"
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"method: expected one of {', '.join(METHODS)}, got {self.method!r}")
        check_whole_number("draws", self.draws, least=2)
        check_whole_number("solved draws", self.solved_draws, least=0)
        check_whole_number("replications", self.replications, least=0)
        check_whole_number("seed", self.seed, least=0)
        if self.draws > MAX_DRAWS:
            raise InputError(f"draws: {self.draws:,} is past the limit of {MAX_DRAWS:,}")
        if self.replications == 1:
            raise InputError("replications: expected 0, or 2 or more to give a confidence bound, got 1")
        check_time_limit(self.time_limit)

    def limits(self, days: int) -> dict[str, float]:
        """Seconds for one solve of each kind."""
        mornings = max(days - 1, 1)  # the first morning has the expected-value plan
        defaults = {
            "plan": DEFAULT_LIMITS["plan"],
            "replication": DEFAULT_LIMITS["replication"],
            "foresight": DEFAULT_LIMITS["foresight"],
            "morning": max(DEFAULT_LIMITS["mornings"] / mornings, SHORTEST_MORNING),
        }
        return {kind: float(self.time_limit or seconds) for kind, seconds in defaults.items()}

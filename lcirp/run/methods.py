"""What each method is, and which rules it supports. Light to import, so that `--help` can show it."""

from typing import NamedTuple

DEFAULT_TIME_LIMIT = 60.0
DEFAULT_GAP = 1e-4


class Method(NamedTuple):
    """`package` has `run(search)` and, if the method is exact, `too_large(instance)`.

    `rules` are names from `lcirp.model.rules.RULES`. A method refuses an instance that uses any other, so a
    new rule is never ignored in silence.
    """

    package: str
    exact: bool
    rules: frozenset[str]
    has_steps: bool = False  # whether `package` also has `steps(search)`: `run` as a generator


_BASIC = frozenset({"capacity", "vehicles", "depot_closes", "max_stock", "min_fill_rate", "depot_stock"})
_FLEETS = frozenset(
    {
        "fleet.departure",
        "fleet.max_hours",
        "service.late_arrival",
        "vehicle_types",
        "closed_days",
        "carbon.cap",
    }
)
DECLARED = {
    "milp": Method("lcirp.formulations.milp", True, _BASIC | _FLEETS),
    "branch-price": Method("lcirp.formulations.branch_price", True, _BASIC | _FLEETS, has_steps=True),
    "tsga-lns": Method("lcirp.heuristics.tsga_lns", False, _BASIC),
    "alns": Method("lcirp.heuristics.alns", False, _BASIC | _FLEETS),
}
EXACT_METHODS = tuple(name for name, method in DECLARED.items() if method.exact)
HEURISTICS = tuple(name for name, method in DECLARED.items() if not method.exact)
METHODS = ("auto", *DECLARED)

"""The pricer's interface, and how a round of pricing becomes a proven bound.

Take any multipliers π ≥ 0 of the master's rows. A plan keeps every row, so subtracting π · (left side −
right side) from its cost can only lower it. Sorted by variable, that is the Lagrangian relaxation:

    cost of the plan ≥ value(π) + Σ over its routes of their reduced costs.

`Master.duals` gives value(π), which has no routes in it. A pricer supplies the rest: a lower bound on the
reduced cost of every route, in the master or not. A day has only `max_routes` routes, and they share no
retailer, so these bounds limit how negative the sum can be. The result is the Lagrangian bound.

Nothing here needs π to be optimal, or column generation to have converged. Poor duals give a poor bound,
never a wrong one. What must be right is the pricer's lower bounds.

    `scan/pricer.py`     prices each route of a catalogue. Its bound is worked out in `scan/reduced_costs.py`
    `search/pricer.py`   searches for routes, with no catalogue. Its bound is worked out in `search/bound.py`
"""

from typing import Protocol, TypeVar

from lcirp.formulations.branch_price.master.columns import Columns

# A reduced cost below this is negative beyond the masters' tolerances, so its column improves the master.
IMPROVING = -1e-6

Point = TypeVar("Point", contravariant=True)
Request = TypeVar("Request", contravariant=True)


class Priced(Protocol):
    """What a round of pricing found."""

    @property
    def bound(self) -> float:
        """The Lagrangian bound, on all plans whose routes were priced. −inf if the round proves nothing."""

    @property
    def columns(self) -> Columns:
        """Some of the columns of least reduced cost, each with its best loading at the round's duals."""


class Pricer(Protocol[Point, Request]):
    def price(self, duals: Point, request: Request) -> Priced:
        """One round of pricing at these duals. The request says over which routes, and how thoroughly."""

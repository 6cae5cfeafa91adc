"""The run's best plan and bound, in the master's units."""

from collections.abc import Sequence

from lcirp.model.numerics import in_units, units_of, with_tolerance
from lcirp.model.plan import plan_from_nodes
from lcirp.model.problem import problem_of
from lcirp.model.quantities import best_quantities
from lcirp.model.search import Search


class ScaledSearch:
    """`problem` is the one to bound: scaled, and with each limit as wide as the evaluator takes it."""

    def __init__(self, search: Search) -> None:
        self.run, self.should_stop = search, search.should_stop
        self._exact = problem_of(search.instance)
        self._units = units_of(self._exact)
        self.problem = in_units(with_tolerance(self._exact), self._units)

    @property
    def cost(self) -> float:
        return self.run.cost / self._units.money

    @property
    def bound(self) -> float:
        return (self.run.bound or 0.0) / self._units.money

    @property
    def cutoff(self) -> float:
        """A node with this bound needs no more work."""
        return self.cost * (1 - 0.999 * self.run.target_gap) - 1e-10

    def raise_bound(self, bound: float) -> None:
        self.run.raise_bound(bound * self._units.money)

    def offer(self, days: Sequence[Sequence[Sequence[int]]]) -> None:
        """Offer each day's routes of nodes, with the best quantities for them."""
        if (loaded := best_quantities(self._exact, days, self.run.seconds_left)) is not None:
            self.run.offer(plan_from_nodes(self.run.instance, loaded))

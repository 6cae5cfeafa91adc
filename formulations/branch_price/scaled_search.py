"""The run's best plan and bound, in the master's units."""

import math
from collections.abc import Sequence

import numpy as np

from lcirp.formulations.branch_price.size import most_scenarios
from lcirp.model.plan import Plan, Tour, plan_from_nodes
from lcirp.support.numerics import in_units, units_of, with_tolerance
from lcirp.support.problem import Problem, problem_of
from lcirp.support.quantities import best_quantities
from lcirp.support.search import Search


class ScaledSearch:
    """`problem` is the one to bound: scaled, and with each limit as wide as the evaluator takes it.

    While the tree has only a list of routes, `ceiling` is the least cost of a plan that needs any other.
    """

    def __init__(self, search: Search) -> None:
        self.run = search
        self.should_stop = search.should_stop
        self._exact = problem_of(search.instance)
        self._units = units_of(self._exact)
        self.problem = in_units(with_tolerance(_with_fewer_scenarios(self._exact)), self._units)
        self.ceiling = math.inf
        self.is_exact = self.problem.demand.shape == self._exact.demand.shape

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
        self.run.raise_bound(min(bound, self.ceiling) * self._units.money)

    def offer(self, days: Sequence[Sequence[Tour]]) -> Plan | None:
        """Offer each day's tours, with the best quantities for them. Gives that plan, if any."""
        if (loaded := best_quantities(self._exact, days, self.run.seconds_left)) is None:
            return None
        self.run.offer(plan := plan_from_nodes(self.run.instance, loaded))
        return plan


def _with_fewer_scenarios(problem: Problem) -> Problem:
    """If there are too many, replace each retailer's like scenarios by their mean.

    For given deliveries, stock and lost sales so far are convex in demand. So no plan gets dearer or breaks
    a rule, and a bound on this problem holds for the true one.
    """
    scenarios = problem.demand.shape[1]
    groups = most_scenarios(problem.size, problem.days)
    if scenarios <= groups:
        return problem
    order = np.argsort(problem.demand.sum(axis=2), axis=1, kind="stable")
    edges = np.arange(groups + 1)[:, None] * scenarios / groups
    places = np.arange(scenarios)
    # A scenario on the edge of two groups is shared between them, so all groups are equally likely.
    shares = (
        (np.minimum(edges[1:], places + 1) - np.maximum(edges[:-1], places)).clip(min=0) * groups / scenarios
    )
    ranked = np.take_along_axis(problem.demand, order[:, :, None], axis=1)
    return problem._replace(demand=np.ascontiguousarray(np.einsum("gs,ist->igt", shares, ranked)))

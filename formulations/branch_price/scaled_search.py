"""The run as the master sees it: the problem to bound, and the best cost and bound in its units."""

import math
from collections.abc import Sequence

import numpy as np

from lcirp.formulations.branch_price.size import most_scenarios
from lcirp.model.plan import Plan, Tour, plan_from_nodes
from lcirp.support.numerics import in_units, units_of, with_tolerance
from lcirp.support.problem import Problem
from lcirp.support.quantities import best_quantities
from lcirp.support.search import Search


class ScaledSearch:
    """Every bound and plan of branch-and-price reaches the run through this.

    `problem` is a relaxation of the true one, in scaled units: each limit is as wide as the evaluator takes
    it, and too many scenarios are merged. `has_all_scenarios` says that none was.

    While the tree's catalogue holds only enumerated routes, its bounds hold only for plans made of those.
    `ceiling` is then a lower bound on the cost of every other plan, and caps the bounds that are reported.
    """

    def __init__(self, search: Search) -> None:
        self.run = search
        self.should_stop = search.should_stop
        self.units = units_of(search.problem)
        self.problem = in_units(with_tolerance(_with_fewer_scenarios(search.problem)), self.units)
        self.has_all_scenarios = self.problem.demand.shape == search.problem.demand.shape
        self.ceiling = math.inf

    @property
    def cost(self) -> float:
        """Of the best plan; infinite without one."""
        return self.run.cost / self.units.money

    @property
    def bound(self) -> float:
        return (self.run.bound or 0.0) / self.units.money

    @property
    def cutoff(self) -> float:
        """A node with this bound is pruned. It lies just inside the target gap, to allow for rounding."""
        return self.cost * (1 - 0.999 * self.run.target_gap) - 1e-10

    def raise_bound(self, bound: float) -> None:
        self.run.raise_bound(min(bound, self.ceiling) * self.units.money)

    def offer(self, days: Sequence[Sequence[Tour]]) -> Plan | None:
        """Offer each day's tours, with the best quantities for them. Gives that plan, if there is one."""
        routes = best_quantities(self.run.problem, days, self.run.seconds_left)
        if routes is None:
            return None
        plan = plan_from_nodes(self.run.instance, routes)
        self.run.offer(plan)
        return plan


def _with_fewer_scenarios(problem: Problem) -> Problem:
    """If there are too many, group each retailer's scenarios by total demand, and keep the groups' means.

    For given deliveries, stock and cumulative lost sales are convex in demand. By Jensen's inequality no plan
    then gets dearer or breaks a rule, so a bound on this problem holds for the true one.
    """
    scenarios = problem.demand.shape[1]
    groups = most_scenarios(problem.size, problem.days)
    if scenarios <= groups:
        return problem
    order = np.argsort(problem.demand.sum(axis=2), axis=1, kind="stable")
    ranked = np.take_along_axis(problem.demand, order[:, :, None], axis=1)
    # A scenario on the edge of two groups is shared between them, so that all groups are equally likely.
    edges = np.arange(groups + 1)[:, None] * scenarios / groups
    ranks = np.arange(scenarios)
    overlap = np.minimum(edges[1:], ranks + 1) - np.maximum(edges[:-1], ranks)  # [group, rank]
    shares = overlap.clip(min=0) * groups / scenarios
    return problem._replace(demand=np.ascontiguousarray(np.einsum("gs,ist->igt", shares, ranked)))

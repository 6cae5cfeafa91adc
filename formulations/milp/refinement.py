"""The method: the root's cuts, and then rounds of branching until the true gap closes.

A round solves the model, prices its plan truly, and puts breakpoints of the decay term at its arrivals.
"""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from lcirp.formulations.milp.cuts import Cut
from lcirp.formulations.milp.decay import SHORTEST_SEGMENT
from lcirp.formulations.milp.highs import branch_and_cut
from lcirp.formulations.milp.model import model_of
from lcirp.formulations.milp.program import Program, compile_model
from lcirp.formulations.milp.retiming import timings
from lcirp.formulations.milp.root import Root
from lcirp.formulations.milp.values import set_start
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, plan_from_nodes
from lcirp.support.numerics import units_of, with_tolerance
from lcirp.support.problem import problem_of
from lcirp.support.quantities import best_quantities
from lcirp.support.search import SMALLEST_GAP, Search

# Of the gap that is left. A smaller error in the decay term is not worth starting again for.
_COARSE = 0.3
# Hours. No real drive is longer, but the mark for a closed road can be.
_LONGEST_DRIVE = 1e4


def refine(search: Search) -> None:
    rounds = _Rounds(search)
    cuts = rounds.cut_at_the_root()
    gap = 0.9 * search.target_gap
    strict = False
    rounds.add_breakpoints(search.evaluation)
    while not search.should_stop():
        gap_left = rounds.solve(cuts, gap, strict)
        if search.proven and gap_left > 0:
            return
        if rounds.refine_decay() or gap_left == math.inf:
            continue
        if gap_left > 0:
            gap = 0.0
            continue
        search.exhausted = True
        if strict or search.proven:
            return
        strict = True
        search.exhausted = False


def _free_to_lose_the_tolerance(instance: Instance) -> Instance:
    """At full service only the tolerance can be lost.

    HiGHS may fix so thin a range at its dear end, and its bound would then be too high by the price of that.
    """
    retailers = (
        retailer if allowance else retailer.model_copy(update={"shortage_cost": 0.0})
        for retailer, allowance in zip(instance.retailers, instance.max_lost, strict=True)
    )
    return replace(instance, retailers=tuple(retailers))


def _with_shorter_marks(instance: Instance) -> Instance:
    """Rows that add up billions of hours lose the minutes, and HiGHS then cuts off plans that exist.

    A shorter drive that still ends after every window has opened makes no plan dearer, so the bound holds.
    """
    longest = _LONGEST_DRIVE + max(retailer.opens or 0.0 for retailer in instance.retailers)
    if instance.hours.max() <= longest:
        return instance
    share = longest / np.maximum(instance.hours, longest)
    hours = None if instance.driving_hours is None else instance.driving_hours * share
    return replace(instance, km=instance.km * share, driving_hours=hours)


class _Rounds:
    """Models have the limits that the evaluator accepts, so that their bounds hold for every plan."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._instance = search.instance
        self._problem = problem_of(search.instance)
        shortened = _with_shorter_marks(search.instance)
        self._wide = with_tolerance(problem_of(shortened))
        self._units = units_of(self._problem)
        self._modelled = _free_to_lose_the_tolerance(shortened)
        self._breakpoints: dict[str, list[float]] = defaultdict(list)
        self._incumbent: Evaluation | None = None  # the model's best solution, truly priced
        self._objective = math.inf
        self._refined = True

    def cut_at_the_root(self) -> list[Cut]:
        search = self._search
        return [] if search.should_stop() else Root(self._program(), self._wide, search).cut()

    def solve(self, cuts: list[Cut], gap: float, strict: bool) -> float:
        search = self._search
        program = self._program()
        search.iteration += 1
        self._incumbent = None
        self._objective = math.inf
        if search.evaluation is not None:
            set_start(program.model, self._instance, search.evaluation)
        return branch_and_cut(program, cuts, search, gap, strict, self._take, self._too_coarse)

    def refine_decay(self) -> bool:
        """Whether the last round under-priced its plan, and new breakpoints can mend that."""
        incumbent = self._incumbent
        self._refined = False
        if incumbent is not None and incumbent.cost - self._objective > 0.1 * SMALLEST_GAP * incumbent.cost:
            added = [self.add_breakpoints(plan) for plan in (incumbent, self._search.evaluation)]
            self._refined = any(added)
        return self._refined

    def add_breakpoints(self, evaluation: Evaluation | None) -> bool:
        """Whether any of the plan's arrivals was new."""
        added = False
        for trip in evaluation.trips if evaluation else ():
            for visit in trip.visits:
                hours = self._breakpoints[visit.retailer]
                arrival = visit.arrival - (trip.departs - self._instance.depot.opens)  # had it left at once
                if all(abs(arrival - hour) > SHORTEST_SEGMENT for hour in hours):
                    hours.append(arrival)
                    added = True
        return added

    def _program(self) -> Program:
        return compile_model(model_of(self._modelled, self._wide, self._breakpoints), self._units)

    def _take(self, days: list[list[NodeRoute]], objective: float) -> None:
        """The model's kg suit its approximate decay and use the tolerance, so only its routes are offered."""
        search = self._search
        instance = self._instance
        self._incumbent = evaluate(instance, plan_from_nodes(instance, days))
        self._objective = objective
        for tours in timings(self._problem, days):
            if (loaded := best_quantities(self._problem, tours, search.seconds_left)) is not None:
                search.offer(plan_from_nodes(instance, loaded))

    def _too_coarse(self) -> bool:
        """Whether the model under-prices its plan by so much that solving on cannot close the gap."""
        search = self._search
        if not self._refined or self._incumbent is None or search.plan is None:
            return False
        error = min(search.cost, self._incumbent.cost) - self._objective
        return error > max(search.target_gap * search.cost, _COARSE * (search.cost - (search.bound or 0.0)))

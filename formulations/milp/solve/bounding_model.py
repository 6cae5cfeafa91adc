"""The model that the method solves: a relaxation of the problem, whose decay term is refined in rounds."""

from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from lcirp.formulations.milp.model.build import model_of
from lcirp.formulations.milp.model.decay import SHORTEST_SEGMENT
from lcirp.formulations.milp.model.network import LONGEST_DRIVE
from lcirp.formulations.milp.model.program import Program, compile_model
from lcirp.formulations.milp.solve.retiming import candidate_timings
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.plan import NodeRoute, plan_from_nodes
from lcirp.support.numerics import Units, units_of, with_tolerance
from lcirp.support.problem import Problem
from lcirp.support.quantities import best_quantities
from lcirp.support.search import Search


class BoundingModel(ABC):
    """It has the prices of `instance` and the limits of `problem`. `exact` is as for `model_of`."""

    def __init__(self, instance: Instance, problem: Problem, units: Units, exact: bool) -> None:
        self.problem = problem
        self.exact = exact
        self._instance = instance
        self._units = units
        self._breakpoints: dict[str, list[float]] = defaultdict(list)

    @abstractmethod
    def compile(self) -> Program:
        """The program, with the breakpoints so far."""

    @abstractmethod
    def offer_routes(self, days: list[list[NodeRoute]], as_solved: Evaluation) -> float:
        """Offer the search a solution's routes, loaded anew. Gives their true value."""

    def add_breakpoints(self, evaluation: Evaluation) -> bool:
        """Make the decay term exact for this plan. Gives whether that took a new breakpoint."""
        if not self._instance.product.decay_rate:
            return False
        added = False
        for trip in evaluation.trips:
            # A breakpoint is the hour of arrival, had the route left when the depot opens.
            delay = trip.departs - self._instance.depot.opens
            for visit in trip.visits:
                hour = visit.arrival - delay
                known = self._breakpoints[visit.retailer]
                if all(abs(hour - other) > SHORTEST_SEGMENT for other in known):
                    known.append(hour)
                    added = True
        return added

    def _build(self) -> pyo.ConcreteModel:
        return model_of(self._instance, self.problem, self._breakpoints, self.exact)


class ReducedModel(BoundingModel):
    """For the plain objective. It holds some optimal plan, which makes it smaller than the exact model.

    Its limits are as wide as the evaluator takes them, so that its bound covers every plan. Two more changes
    keep HiGHS's arithmetic sound.
    """

    def __init__(self, search: Search) -> None:
        instance = _without_shortage_cost_at_full_service(search.instance, search.problem)
        problem = with_tolerance(_with_closed_roads_shortened(search.problem))
        super().__init__(instance, problem, units_of(search.problem), exact=False)
        self._search = search

    def compile(self) -> Program:
        return compile_model(self._build(), self._units)

    def offer_routes(self, days: list[list[NodeRoute]], as_solved: Evaluation) -> float:
        """The solution's own kg suit an inexact decay, and use the tolerance."""
        search = self._search
        for tours in candidate_timings(search.problem, days):
            loaded = best_quantities(search.problem, tours, search.seconds_left, threads=search.options.jobs)
            if loaded is not None:
                search.offer(plan_from_nodes(search.instance, loaded))
        return as_solved.cost


def _without_shortage_cost_at_full_service(instance: Instance, problem: Problem) -> Instance:
    """At full service only the tolerance can be lost, and this makes it free.

    HiGHS may fix so thin a range at its dear end, and its bound would then be too high by the price of that.
    """
    retailers = list(instance.retailers)
    for node in np.flatnonzero(problem.max_lost == 0).tolist():
        retailers[node] = retailers[node].model_copy(update={"shortage_cost": 0.0})
    return replace(instance, retailers=tuple(retailers))


def _with_closed_roads_shortened(problem: Problem) -> Problem:
    """Rows that add up billions of hours lose the minutes, and HiGHS then cuts off plans that exist.

    A shorter drive that still ends after every window has opened makes no plan dearer, so the bound holds.
    """
    longest = LONGEST_DRIVE + problem.sites["opens"].max()
    if problem.hours.max() <= longest:
        return problem
    # The speed stays, so all of an arc's figures shrink alike.
    factor = longest / np.maximum(problem.hours, longest)
    arcs = problem.arcs.copy()
    for figure in ("km", "hours", "cost", "co2"):
        arcs[figure] *= factor
    return problem._replace(arcs=arcs)

"""The model that the method solves: a relaxation of the true problem, so that its bound covers every plan.

It differs from that of `build_model` in its limits, which are as wide as the evaluator takes them, and in two
changes that keep HiGHS's arithmetic sound. Its decay term is refined from round to round.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from lcirp.formulations.milp.model.build import model_of
from lcirp.formulations.milp.model.decay import SHORTEST_SEGMENT
from lcirp.formulations.milp.model.program import Program, compile_model
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.support.numerics import units_of, with_tolerance
from lcirp.support.problem import Problem

# Hours. No real drive is longer, but one that marks a closed road can be.
_LONGEST_DRIVE = 1e4


class BoundingModel:
    def __init__(self, instance: Instance, problem: Problem) -> None:
        self.problem = with_tolerance(_with_closed_roads_shortened(problem))
        self._instance = _without_shortage_cost_at_full_service(instance, problem)
        self._units = units_of(problem)
        self._breakpoints: dict[str, list[float]] = defaultdict(list)

    def compile(self) -> Program:
        """Build the model anew, with the breakpoints so far."""
        model = model_of(self._instance, self.problem, self._breakpoints, exact=False)
        return compile_model(model, self._units)

    def add_breakpoints(self, evaluation: Evaluation) -> bool:
        """Make the decay term exact for this plan. Gives whether that took a new breakpoint."""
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
    longest = _LONGEST_DRIVE + problem.sites["opens"].max()
    if problem.hours.max() <= longest:
        return problem
    # The speed stays, so all of an arc's figures shrink alike.
    factor = longest / np.maximum(problem.hours, longest)
    arcs = problem.arcs.copy()
    for figure in ("km", "hours", "cost", "co2"):
        arcs[figure] *= factor
    return problem._replace(arcs=arcs)

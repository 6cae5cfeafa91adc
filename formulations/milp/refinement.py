"""Solve, price the plan truly, put breakpoints at its arrivals, and solve again until the gap closes."""

from collections import defaultdict

from lcirp.formulations.milp.decay import SHORTEST_SEGMENT
from lcirp.formulations.milp.highs import solve_model
from lcirp.formulations.milp.model import build_model
from lcirp.formulations.milp.values import set_start
from lcirp.model.bounds import decays
from lcirp.model.evaluator import Evaluation
from lcirp.model.plan import NodeRoute, plan_from_nodes
from lcirp.model.problem import problem_of
from lcirp.model.quantities import best_quantities
from lcirp.model.search import Search

# Of the gap that is left. A smaller error in the decay term is not worth starting again for.
_COARSE = 0.3


def refine(search: Search) -> None:
    instance, problem = search.instance, problem_of(search.instance)
    breakpoints: dict[str, list[float]] = defaultdict(list)
    found: list[Evaluation] = []

    def take(days: list[list[NodeRoute]]) -> None:
        found.append(search.offer(plan_from_nodes(instance, days)))
        # The solver's quantities suit its approximate decay, and are off by its tolerance.
        orders = [[[node for node, _ in route] for route in routes] for routes in days]
        if (loaded := best_quantities(problem, orders, search.seconds_left)) is not None:
            search.offer(plan_from_nodes(instance, loaded))

    def too_coarse(objective: float) -> bool:
        """Whether the model under-prices some plan by so much that solving on cannot close the gap."""
        open_gap = search.cost - (search.bound or 0.0)
        return refined and search.cost - objective > max(search.target_gap * search.cost, _COARSE * open_gap)

    gap, refined = 0.9 * search.target_gap, decays(problem)
    _add_breakpoints(breakpoints, search.evaluation)
    while not search.should_stop():
        search.iteration += 1
        model = build_model(instance, breakpoints)
        if search.evaluation is not None:
            set_start(model, instance, search.evaluation)
        solve_model(model, search, gap, take, too_coarse)
        added = [_add_breakpoints(breakpoints, plan) for plan in (*found[-1:], search.evaluation)]
        refined = any(added)
        if not refined:
            if gap == 0:
                return
            gap = 0


def _add_breakpoints(breakpoints: dict[str, list[float]], evaluation: Evaluation | None) -> bool:
    """Whether any of the plan's arrivals was new."""
    added = False
    for trip in evaluation.trips if evaluation else ():
        for visit in trip.visits:
            if all(abs(visit.arrival - hour) > SHORTEST_SEGMENT for hour in breakpoints[visit.retailer]):
                breakpoints[visit.retailer].append(visit.arrival)
                added = True
    return added

"""Plans from the relaxation: round the counts of routes, then the visits, then who shares a route."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.branches import WHOLE, Ban, Branch, weights_by_route
from lcirp.formulations.branch_price.master import Checkpoint, Master, Solution
from lcirp.formulations.branch_price.relaxation import Relaxation, relax
from lcirp.formulations.branch_price.rows import ALL_ROUTES, ROUTES_OF_DAY, VISIT
from lcirp.model.arrays import dot
from lcirp.model.plan import plan_from_nodes
from lcirp.model.quantities import best_quantities
from lcirp.model.search import Search

_CORE_ROUTE_DAYS = 10_000
_SETS_TRIED = 3


class Position(NamedTuple):
    node: Relaxation
    solution: Solution
    checkpoint: Checkpoint


def dive(search: Search, master: Master, start: Position, slack: float) -> None:
    """Only the route-days with the lowest reduced costs take part, so the dive's bounds prove nothing."""
    node = start.node
    core = np.argsort(node.reduced, kind="stable")[:_CORE_ROUTE_DAYS]
    route_days = np.union1d(node.route_days[core], start.solution.route_days).astype(np.int32)
    here = start._replace(node=Relaxation(node.limits, route_days, node.bound))
    while choices := _round_a_count(master, here.solution) or _fix_a_set(master, here.solution):
        if (following := _step(search, master, here, choices, slack)) is None:
            return
        here = following
    offer_routes(search, master, here.solution)


def _step(
    search: Search, master: Master, here: Position, choices: list[Branch], slack: float
) -> Position | None:
    """Take the first choice that costs little, or else the cheapest."""
    best = None
    for choice in choices:
        route_days = (
            choice.ban.apply(here.node.route_days, master.catalogue) if choice.ban else here.node.route_days
        )
        node = Relaxation(choice.limits_within(here.node.limits), route_days, here.node.bound)
        master.restore(here.checkpoint)
        solution = relax(search, master, node, slack)
        if solution and (best is None or solution.value < best.solution.value):
            best = Position(node, solution, master.save())
            if solution.value < here.solution.value + 3 * slack:
                break
    return best


def _round_a_count(master: Master, solution: Solution) -> list[Branch]:
    counts = dot(solution.weights, master.counts(solution.route_days))
    off = np.abs(counts - counts.round())
    for kind in (ALL_ROUTES, ROUTES_OF_DAY, VISIT):
        rows = np.flatnonzero((master.rows.kinds == kind) & (off > WHOLE))
        if len(rows):
            row = int(rows[counts[rows].argmax() if kind == VISIT else off[rows].argmin()])
            nearer = float(counts[row].round())
            other = nearer + float(np.sign(counts[row] - nearer))
            return [Branch(row, (whole, whole)) for whole in (nearer, other)]
    return []


def _fix_a_set(master: Master, solution: Solution) -> list[Branch]:
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for (day, route), weight in weights_by_route(solution, master.catalogue).items():
        weights[day, int(master.catalogue.members[route])] += weight
    undecided = [key for key, weight in weights.items() if WHOLE < weight < 1 - WHOLE]
    return [
        Branch(int(master.rows.visit_rows[day, members.bit_length() - 1]), (1, 1), Ban("alone", day, members))
        for day, members in sorted(undecided, key=lambda key: -weights[key])[:_SETS_TRIED]
    ]


def offer_routes(search: Search, master: Master, solution: Solution) -> None:
    """Offer the solution's heaviest routes that fit together, with the best quantities for them."""
    problem, catalogue = master.problem, master.catalogue
    days: list[list[list[int]]] = [[] for _ in range(problem.days)]
    visited = [0] * problem.days
    weights = weights_by_route(solution, catalogue)
    for day, route in sorted(weights, key=lambda key: -weights[key]):
        if weights[day, route] > 100 * WHOLE and not visited[day] & catalogue.members[route]:
            visited[day] |= catalogue.members[route]
            days[day].append(catalogue.stops(route))
    if (loaded := best_quantities(problem, days, search.seconds_left)) is not None:
        search.offer(plan_from_nodes(search.instance, loaded))

"""Diving for plans in the tree: round the counts of routes, then the visits, then who shares a route."""

from collections import defaultdict

import numpy as np

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.rows import VISIT, Term, at_least
from lcirp.formulations.branch_price.parameters import BRANCHING
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tree.branches import NEARLY_WHOLE, Ban, Branch, Weights, weights_by_route
from lcirp.formulations.branch_price.tree.column_generation import NodeSolver, Solved
from lcirp.formulations.branch_price.tree.counts import CountKind, Counts
from lcirp.model.plan import Tour
from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import dot

_ROUNDED_IN_TURN = (
    CountKind.ALL_ROUTES,
    CountKind.ROUTES_OF_DAY,
    CountKind.TYPE_OF_DAY,
    CountKind.VISIT_OF_DAY,
)
_CHOICES_TRIED = 3


class Diver:
    def __init__(self, search: ScaledSearch, solver: NodeSolver, counts: Counts) -> None:
        self._search = search
        self._solver = solver
        self._master = solver.master
        self._catalogue = solver.catalogue
        self._counts = counts
        self._failures = 0  # in a row
        self._due_at_solves = 0.0

    def dive_if_due(self, start: Solved) -> None:
        """Dives get a share of the master's solves, so their timing does not depend on the clock."""
        solves_before = self._master.solves
        if solves_before < self._due_at_solves:
            return
        cost_before = self._search.cost
        self._dive(start._replace(node=start.node.on_core(start.solution)))
        self._failures = 0 if self._search.cost < cost_before else self._failures + 1
        share = max(BRANCHING.first_diving_share / (1 + self._failures), BRANCHING.least_diving_share)
        self._due_at_solves = solves_before + (self._master.solves - solves_before) / share

    def offer_routes(self, solution: Solution) -> None:
        """Offer the solution's heaviest routes that share no retailer."""
        days: list[list[Tour]] = [[] for _ in range(self._master.problem.days)]
        visited = [0] * len(days)
        weights = weights_by_route(solution, self._catalogue)
        for day, route in sorted(weights, key=lambda key: -weights[key]):
            members = self._catalogue.members[route]
            if weights[day, route] > NEARLY_WHOLE and not visited[day] & members:
                visited[day] |= members
                days[day].append(self._tour(solution, day, route))
        self._search.offer(days)

    def _dive(self, here: Solved) -> None:
        tolerance = 3 * self._solver.usual_tolerance(here.node)
        while choices := self._choices(here.solution):
            following = self._step(here, choices, tolerance)
            if following is None:
                return
            here = following
        self.offer_routes(here.solution)

    def _choices(self, solution: Solution) -> list[Branch]:
        """The next steps to try, the likeliest first. There are none if the solution gives a plan."""
        return self._round_a_count(solution) or self._fix_a_set(solution) or self._fix_a_route(solution)

    def _step(self, here: Solved, choices: list[Branch], tolerance: float) -> Solved | None:
        """Take the first choice that costs little, or else the cheapest. None if all are pruned."""
        best = None
        for choice in choices:
            node = self._solver.enter(here.node, here.checkpoint, [choice])
            solution = self._solver.solve(node, tolerance)
            if solution is None or solution.infeasibility > self._master.tolerance:
                continue
            if best is None or solution.value < best.solution.value:
                best = Solved(node, solution, self._master.save())
                if solution.value < here.solution.value + 3 * tolerance:
                    break
        return best

    def _round_a_count(self, solution: Solution) -> list[Branch]:
        """The largest fractional visit, or else the count nearest to whole. The nearer side is first."""
        values = self._counts.values(solution)
        off_whole = np.abs(values - values.round())
        for kind in _ROUNDED_IN_TURN:
            counts = np.flatnonzero((self._counts.kinds == kind) & (off_whole > NEARLY_WHOLE))
            if len(counts) == 0:
                continue
            best = values[counts].argmax() if kind == CountKind.VISIT_OF_DAY else off_whole[counts].argmin()
            count = int(counts[best])
            value = float(values[count])
            nearer = float(values[count].round())
            farther = nearer + 1 if value > nearer else nearer - 1
            return [self._counts.branch(count, value, limit) for limit in (nearer, farther)]
        return []

    def _fix_a_set(self, solution: Solution) -> list[Branch]:
        """Have one route serve just a set: ban all others that touch it, and demand one of its visits."""
        by_set: Weights = defaultdict(float)
        for (day, route), weight in weights_by_route(solution, self._catalogue).items():
            by_set[day, int(self._catalogue.members[route])] += weight
        choices = []
        for day, members in _heaviest_fractional(by_set):
            visit = at_least([Term(VISIT, day, members.bit_length() - 1)], 1, permanent=True)
            choices.append(Branch(visit, (Ban("alone", day, members),)))
        return choices

    def _fix_a_route(self, solution: Solution) -> list[Branch]:
        """With one vehicle type and no cap, any route over a set keeps the rules, so this is spared."""
        problem = self._master.problem
        if len(problem.vehicle_types) == 1 and problem.co2_cap == np.inf:
            return []
        return [
            Branch(bans=(Ban("only_route", day, int(self._catalogue.members[route]), route),))
            for day, route in _heaviest_fractional(weights_by_route(solution, self._catalogue))
        ]

    def _tour(self, solution: Solution, day: int, route: int) -> Tour:
        """A mix of a group's departures stands for their mean."""
        catalogue = self._catalogue
        tour = catalogue.tour(route)
        if len(catalogue.groups) == 0:
            return tour
        columns = solution.columns
        in_group = (columns.days == day) & (
            catalogue.groups[columns.route_days % catalogue.route_count] == route
        )
        starts = columns.starts[in_group]
        weights = solution.weights[in_group]
        mean_start = dot(starts, weights) / weights.sum()
        # The master may use the tolerance of the cap on CO2. A hair later, less waiting keeps the cap.
        co2_per_hour = self._master.problem.vehicle_types[tour.vehicle_type].co2_per_early_hour
        delay = 3 * TOLERANCE / min(co2_per_hour or 1.0, 1.0)
        return tour._replace(start=float(min(mean_start + delay, starts.max())))


def _heaviest_fractional(weights: Weights) -> list[tuple[int, int]]:
    fractional = [key for key, weight in weights.items() if NEARLY_WHOLE < weight < 1 - NEARLY_WHOLE]
    return sorted(fractional, key=lambda key: -weights[key])[:_CHOICES_TRIED]

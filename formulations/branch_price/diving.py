"""Plans from the relaxation: round the counts of routes, then the visits, then who shares a route."""

from collections import defaultdict

import numpy as np

from lcirp.formulations.branch_price.branches import NEARLY_WHOLE, Ban, Branch, weights_by_route
from lcirp.formulations.branch_price.counts import (
    ALL_ROUTES,
    ROUTES_OF_DAY,
    TYPE_OF_DAY,
    VISIT_OF_DAY,
    Counts,
)
from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.parameters import BRANCHING
from lcirp.formulations.branch_price.relaxation import Position, Relaxer
from lcirp.formulations.branch_price.rows import VISIT, new_row
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tableau_master import TableauMaster
from lcirp.model.plan import Tour
from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import dot

_SETS_TRIED = 3


class Diver:
    def __init__(self, search: ScaledSearch, master: TableauMaster, relaxer: Relaxer, counts: Counts) -> None:
        self._search = search
        self._master = master
        self._relaxer = relaxer
        self._counts = counts
        self._failures = 0
        self._due = 0.0

    def dive_if_due(self, start: Position) -> None:
        master = self._master
        cost = self._search.cost
        before = self._master.solves
        if before >= self._due:
            self._dive(start._replace(node=start.node.on_core(start.solution)))
            self._failures = 0 if self._search.cost < cost else self._failures + 1
            share = max(BRANCHING.diving_shares[0] / (1 + self._failures), BRANCHING.diving_shares[1])
            self._due = before + (master.solves - before) / share

    def _dive(self, here: Position) -> None:
        slack = 3 * self._relaxer.slack(here.node)
        while (
            choices := self._round_a_count(here.solution)
            or self._fix_a_set(here.solution)
            or self._fix_a_route(here.solution)
        ):
            if (following := self._step(here, choices, slack)) is None:
                return
            here = following
        self.offer_routes(here.solution)

    def _step(self, here: Position, choices: list[Branch], slack: float) -> Position | None:
        """Take the first choice that costs little, or else the cheapest."""
        best = None
        for choice in choices:
            node = self._relaxer.enter(here.node, here.checkpoint, [choice])
            solution = self._relaxer.relax(node, slack)
            if (
                solution
                and solution.shortfall <= self._master.tolerance
                and (best is None or solution.value < best.solution.value)
            ):
                best = Position(node, solution, self._master.save())
                if solution.value < here.solution.value + 3 * slack:
                    break
        return best

    def _round_a_count(self, solution: Solution) -> list[Branch]:
        values = self._counts.of(solution)
        off = np.abs(values - values.round())
        for kind in (ALL_ROUTES, ROUTES_OF_DAY, TYPE_OF_DAY, VISIT_OF_DAY):
            counts = np.flatnonzero((self._counts.kinds == kind) & (off > NEARLY_WHOLE))
            if len(counts):
                count = int(counts[values[counts].argmax() if kind == VISIT_OF_DAY else off[counts].argmin()])
                value = float(values[count])
                nearer = float(values[count].round())
                other = nearer + float(np.sign(value - nearer))
                return [self._counts.limit(count, value, whole) for whole in (nearer, other)]
        return []

    def _fix_a_set(self, solution: Solution) -> list[Branch]:
        catalogue = self._master.catalogue
        weights: dict[tuple[int, int], float] = defaultdict(float)
        for (day, route), weight in weights_by_route(solution, catalogue).items():
            weights[day, int(catalogue.members[route])] += weight
        undecided = [key for key, weight in weights.items() if NEARLY_WHOLE < weight < 1 - NEARLY_WHOLE]
        return [
            Branch(
                new_row([(VISIT, day, members.bit_length() - 1, 0, 1.0)], 1, lasting=True),
                (Ban("alone", day, members),),
            )
            for day, members in sorted(undecided, key=lambda key: -weights[key])[:_SETS_TRIED]
        ]

    def _fix_a_route(self, solution: Solution) -> list[Branch]:
        """With one vehicle type and no cap, any route over a set keeps the rules, so this is spared."""
        problem = self._master.problem
        catalogue = self._master.catalogue
        if len(problem.vehicle_types) == 1 and problem.co2_cap == np.inf:
            return []
        weights = weights_by_route(solution, catalogue)
        undecided = [key for key, weight in weights.items() if NEARLY_WHOLE < weight < 1 - NEARLY_WHOLE]
        return [
            Branch(bans=(Ban("only_route", day, int(catalogue.members[route]), route),))
            for day, route in sorted(undecided, key=lambda key: -weights[key])[:_SETS_TRIED]
        ]

    def offer_routes(self, solution: Solution) -> None:
        """Offer the solution's heaviest routes that fit together."""
        catalogue = self._master.catalogue
        days: list[list[Tour]] = [[] for _ in range(self._master.problem.days)]
        visited = [0] * len(days)
        weights = weights_by_route(solution, catalogue)
        for day, route in sorted(weights, key=lambda key: -weights[key]):
            if weights[day, route] > NEARLY_WHOLE and not visited[day] & catalogue.members[route]:
                visited[day] |= catalogue.members[route]
                days[day].append(self._tour(solution, day, route))
        self._search.offer(days)

    def _tour(self, solution: Solution, day: int, route: int) -> Tour:
        """A mix of departures stands for their mean. A hair later, less waiting keeps it within the cap."""
        catalogue = self._master.catalogue
        columns = solution.columns
        tour = catalogue.tour(route)
        if not len(catalogue.groups):
            return tour
        ours = (columns.days == day) & (catalogue.groups[columns.route_days % len(catalogue.fixed)] == route)
        starts = columns.starts[ours]
        weights = solution.weights[ours]
        co2_an_hour = self._master.problem.vehicle_types[tour.vehicle_type].co2_per_early_hour
        later = 3 * TOLERANCE / min(co2_an_hour or 1.0, 1.0)
        return tour._replace(start=float(min(dot(starts, weights) / weights.sum() + later, starts.max())))

"""A diving heuristic: fix the routes that the master uses most, generate columns around them, and repeat."""

import math
from collections import defaultdict

import numpy as np

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.rows import VISIT, Term, at_least
from lcirp.formulations.branch_price.master.sparse import SparseMaster
from lcirp.formulations.branch_price.parameters import ROOT, SEARCHING
from lcirp.formulations.branch_price.pricing.search.pricer import RouteOfDay, SearchPricer, SearchRequest
from lcirp.formulations.branch_price.root.column_generation import Root
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.model.plan import Plan, Tour

_ACCURACY = 5e-5
_ARTIFICIAL_COST_RISE = 20
_LEAST_WEIGHT = 0.01
_NEARLY_WHOLE = 0.9
_LARGEST_SHARE = 0.5  # of the open routes, that one step fixes


class Dive:
    """It leaves the master with rows that hold only for its own plan, so no bound may follow from that."""

    def __init__(self, search: ScaledSearch, master: SparseMaster, pricer: SearchPricer, root: Root) -> None:
        self._search = search
        self._master = master
        self._pricer = pricer
        self._root = root
        self._fixed: list[RouteOfDay] = []
        self._is_served = np.zeros((master.problem.days, master.problem.size), bool)  # by a fixed route

    def run(self) -> None:
        """Offer its plans, and leave the last as the run's `promising_plan`."""
        run = self._search.run
        self._master.artificial_cost *= _ARTIFICIAL_COST_RISE
        self._root.remove_cycles(math.inf)
        plan = None
        offered = 0  # routes in the last plan
        step_began = run.seconds
        deadline = run.seconds + ROOT.diving_share * run.seconds_left
        while weights := self._open_routes(self._generate_columns()):
            fixed_before = len(self._fixed)
            open_weight = sum(weights.values())
            share = _share_to_fix(open_weight, run.seconds - step_began, deadline - run.seconds)
            step_began = run.seconds
            for rank, route in enumerate(sorted(weights, key=lambda route: -weights[route])):
                if rank < math.ceil(share * open_weight) or weights[route] > _NEARLY_WHOLE:
                    self._fix(route)
            if len(self._fixed) == fixed_before:
                break
            self._drop_conflicting_columns()
            # Near the end, losing what is still open may be cheaper than driving for it.
            if open_weight < 0.2 * fixed_before + 2:
                plan = self._offer_fixed()
                offered = len(self._fixed)
        if len(self._fixed) > offered:
            plan = self._offer_fixed()
        run.promising_plan = plan

    def _offer_fixed(self) -> Plan | None:
        return self._search.offer([self._fixed_on(day) for day in range(self._master.problem.days)])

    def _generate_columns(self) -> Solution:
        master = self._master
        pricer = self._pricer
        request = SearchRequest(pricer.elementary, SEARCHING.heuristic_effort, heuristic=True)
        for _ in range(ROOT.diving_rounds):
            solution = master.solve(_ACCURACY)
            duals = pricer.unlifted(master.duals(solution.duals))
            violated = self._root.lazy_constraints.violated_by(solution)
            master.purge()
            avoiding_served = duals._replace(visit_penalties=np.where(self._is_served, np.inf, 0.0))
            master.add_columns(pricer.price(avoiding_served, request).columns)
            master.add_columns(pricer.columns_of(self._fixed, duals))  # with new loadings
            master.add_rows(violated.rows)
        return master.solve(_ACCURACY)

    def _open_routes(self, solution: Solution) -> dict[RouteOfDay, float]:
        """The weight of each route in use that is not fixed, over all its loadings."""
        weights: dict[RouteOfDay, float] = defaultdict(float)
        for column, day in enumerate(solution.columns.days.tolist()):
            weights[day, solution.columns.tour(column)] += solution.weights[column]
        return {
            (day, tour): weight
            for (day, tour), weight in weights.items()
            if weight > _LEAST_WEIGHT and not self._is_served[day, tour.nodes[0]]
        }

    def _fixed_on(self, day: int) -> list[Tour]:
        return [tour for its_day, tour in self._fixed if its_day == day]

    def _fix(self, route: RouteOfDay) -> None:
        """Unless it lacks a vehicle, or shares a retailer with a fixed route."""
        day, tour = route
        problem = self._master.problem
        types_out = [other.vehicle_type for other in self._fixed_on(day)]
        if len(types_out) >= problem.max_routes[day]:
            return
        if types_out.count(tour.vehicle_type) >= problem.max_routes_of_type[tour.vehicle_type, day]:
            return
        if self._is_served[day, list(tour.nodes)].any():
            return
        self._is_served[day, list(tour.nodes)] = True
        self._fixed.append(route)
        # Once the conflicting columns are gone, only this route can make that visit.
        self._master.add_rows([at_least([Term(VISIT, day, tour.nodes[0])], 1, permanent=True)])

    def _drop_conflicting_columns(self) -> None:
        columns = self._master.columns
        column_of = columns.column_of
        fixed = set(self._fixed)
        at_served = self._is_served[columns.days[column_of], columns.nodes]
        kept = np.bincount(column_of, at_served, len(columns.days)) == 0
        for column in np.flatnonzero(~kept).tolist():
            kept[column] = (int(columns.days[column]), columns.tour(column)) in fixed
        self._master.keep_columns(kept)


def _share_to_fix(open_weight: float, step_seconds: float, seconds_left: float) -> float:
    """Short of time, the dive takes larger steps. So here the run's path depends on the clock.

    At a share s, about log(open routes) / s steps are left. They get quicker as routes are fixed.
    """
    in_time = 0.7 * math.log(1 + open_weight) * step_seconds / max(seconds_left, 1e-3)
    return min(max(ROOT.fixed_share, in_time), _LARGEST_SHARE)

"""A plan from the root: fix the routes that the master uses most, price again around them, and repeat."""

import math
from collections import defaultdict

import numpy as np

from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.parameters import SEARCHING
from lcirp.formulations.branch_price.rows import VISIT, new_row
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.search.interior_master import InteriorMaster
from lcirp.formulations.branch_price.search.pricer import Pricer, Pricing, RouteOfDay
from lcirp.formulations.branch_price.search.root import Root

_ACCURACY = 5e-5
_DEARER_SHORTFALL = 20
_LEAST_WEIGHT = 0.01
_NEARLY_WHOLE = 0.9


class Dive:
    """It leaves the master with rows that hold only for its own plan."""

    def __init__(self, search: ScaledSearch, master: InteriorMaster, pricer: Pricer, root: Root) -> None:
        self._search = search
        self._master = master
        self._pricer = pricer
        self._root = root
        self._taken = np.zeros((master.problem.days, master.problem.size), bool)
        self._fixed: list[RouteOfDay] = []

    def run(self) -> None:
        master = self._master
        master.penalty *= _DEARER_SHORTFALL
        self._root.cut_short(master.problem.size + SEARCHING.longest_walk)
        run = self._search.run
        days = range(master.problem.days)
        plan = None
        began = run.seconds
        deadline = run.seconds + SEARCHING.diving_share * run.seconds_left
        while weights := self._open_weights(self._generate()):
            count = len(self._fixed)
            left = sum(weights.values())
            # Short of time, take larger steps. They get quicker as routes are fixed.
            needed = 0.7 * math.log(1 + left) * (run.seconds - began) / max(deadline - run.seconds, 1e-3)
            share = min(max(SEARCHING.fixed_share, needed), 0.5)
            began = run.seconds
            for rank, route in enumerate(sorted(weights, key=lambda route: -weights[route])):
                if rank < math.ceil(share * left) or weights[route] > _NEARLY_WHOLE:
                    self._fix(route)
            if len(self._fixed) == count:
                break
            self._drop_rivals()
            if left < 0.2 * count + 2:  # what is left may be better lost
                plan = self._search.offer([[tour for on, tour in self._fixed if on == day] for day in days])
        run.promising_plan = plan

    def _generate(self) -> Solution:
        master = self._master
        pricer = self._pricer
        size = self._master.problem.size
        for _ in range(SEARCHING.diving_rounds):
            solution = master.solve(_ACCURACY)
            duals = pricer.duals(solution.duals)
            rows = self._root.needed_rows(solution)[0]
            master.forget()
            barred = duals._replace(tolls=np.where(self._taken, np.inf, 0.0))
            master.add_columns(
                pricer.price(barred, Pricing(max(size, 2), SEARCHING.effort, rough=True)).columns
            )
            master.add_columns(pricer.columns_of(self._fixed, duals))
            master.add_rows(rows)
        return master.solve(_ACCURACY)

    def _open_weights(self, solution: Solution) -> dict[RouteOfDay, float]:
        weights: dict[RouteOfDay, float] = defaultdict(float)
        for column, day in enumerate(solution.columns.days.tolist()):
            weights[day, solution.columns.tour(column)] += solution.weights[column]
        return {
            (day, tour): weight
            for (day, tour), weight in weights.items()
            if weight > _LEAST_WEIGHT and not self._taken[day, tour.nodes[0]]
        }

    def _fix(self, route: RouteOfDay) -> None:
        (day, (stops, vehicle_type, _)) = route
        problem = self._master.problem
        out = [tour.vehicle_type for on, tour in self._fixed if on == day]
        free = (
            len(out) < problem.vehicles
            and out.count(vehicle_type) < problem.vehicle_types[vehicle_type].vehicles
        )
        if free and not self._taken[day, list(stops)].any():
            self._taken[day, list(stops)] = True
            self._fixed.append(route)
            self._master.add_rows([new_row([(VISIT, day, stops[0], 0, 1.0)], 1, lasting=True)])

    def _drop_rivals(self) -> None:
        columns = self._master.columns
        fixed = set(self._fixed)
        clashes = self._taken[columns.days[columns.column_of], columns.nodes]
        kept = np.bincount(columns.column_of, clashes, len(columns.days)) == 0
        for column in np.flatnonzero(~kept).tolist():
            kept[column] = (int(columns.days[column]), columns.tour(column)) in fixed
        self._master.keep_columns(kept)

"""The extended model with a plan's routes fixed. The hours are then known, so decay is linear and exact."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from lcirp.formulations.milp.model.constraints import Expression
from lcirp.formulations.milp.model.program import Program
from lcirp.formulations.milp.solve.highs import load
from lcirp.model.evaluator import Evaluation
from lcirp.model.rates import spoiled_share
from lcirp.model.trips import Trip
from lcirp.runtime.arrays import Floats
from lcirp.support.search import Options

# HiGHS's smallest tolerance first, so that no binary that is nearly whole lets a kg through. Presolve is not
# to be trusted with limits that are only just kept, so a second try does without both.
_TRIES = (
    {"mip_feasibility_tolerance": 1e-9, "presolve": "on"},
    {"mip_feasibility_tolerance": 1e-7, "presolve": "off"},
)


class NotInTheModelError(Exception):
    """The plan drives an arc that the model does not have."""


class FixedRoutes:
    """A solver that holds the program, with the arcs and vehicle types of a priced plan."""

    def __init__(self, program: Program, evaluation: Evaluation, options: Options) -> None:
        self._program = program
        self._model = program.model
        self._evaluation = evaluation
        self._instance = evaluation.instance
        self.highs = load(program, options)
        self.highs.set_options({"mip_rel_gap": 1e-9, "mip_abs_gap": 1e-9})
        self._fix_arcs()

    def fix_departures(self, leeway: float = 0.0) -> None:
        """To within so many hours. Routes that must leave when the depot opens have no such variable."""
        for trip in self._evaluation.trips:
            first_arc = (trip.day, 0, self._nodes(trip)[0])
            if first_arc in self._model.leave:
                hour = trip.departs - self._instance.depot.opens
                self._limit(self._model.leave[first_arc], max(hour - leeway, 0.0), hour + leeway)

    def fix_quantities(self) -> None:
        delivered = self._evaluation.stock.delivered
        for (t, i), variable in self._model.deliver.items():
            self._limit(variable, delivered[t - 1, i - 1], delivered[t - 1, i - 1])

    def make_decay_exact(self) -> None:
        """spoiled = g(τ) · Q, at each of the plan's stops."""
        program = self._program
        for trip in self._evaluation.trips:
            for i, visit in zip(self._nodes(trip), trip.visits, strict=True):
                if (trip.day, i) in self._model.spoiled:
                    share = spoiled_share(self._instance.product.decay_rate, visit.arrival - trip.departs)
                    spoiled = program.column(self._model.spoiled[trip.day, i])
                    delivered = program.column(self._model.deliver[trip.day, i])
                    row = csr_array(
                        ([1.0, -share], [spoiled, delivered], [0, 2]), (1, len(program.variables))
                    )
                    self.highs.add_sparse_rows(row, 0.0, 0.0)

    def solve(self) -> Floats | None:
        """The best values of all columns, or None if there are none."""
        for options in _TRIES:
            self.highs.set_options(options)
            self.highs.run()
            if self.highs.is_optimal:
                return np.array(self.highs.getSolution().col_value)
        return None

    def _fix_arcs(self) -> None:
        arcs: set[tuple[int, ...]] = set()
        typed_arcs: set[tuple[int, ...]] = set()
        for trip in self._evaluation.trips:
            v = self._instance.type_index[trip.vehicle_type] + 1
            for i, j in pairwise([0, *self._nodes(trip), 0]):
                arcs.add((trip.day, i, j))
                typed_arcs.add((trip.day, v, i, j))
        self._fix_binaries(self._model.drive, arcs)
        if len(self._model.types) > 1:
            self._fix_binaries(self._model.drive_with, typed_arcs)

    def _fix_binaries(self, family: Expression, ones: set[tuple[int, ...]]) -> None:
        if not all(index in family for index in ones):
            raise NotInTheModelError
        columns = np.array([self._program.column(variable) for variable in family.values()], dtype=np.int32)
        values = np.array([index in ones for index in family], dtype=float)
        self.highs.changeColsBounds(len(columns), columns, values, values)

    def _limit(self, variable: Expression, least: float, most: float) -> None:
        column = self._program.column(variable)
        unit = self._program.column_unit[column]
        self.highs.changeColBounds(column, least / unit, most / unit)

    def _nodes(self, trip: Trip) -> list[int]:
        return [self._instance.index[visit.retailer] + 1 for visit in trip.visits]

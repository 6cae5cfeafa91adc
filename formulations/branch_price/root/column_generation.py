"""Column generation in the root by search, with dual smoothing, cuts, and a proven bound every few rounds.

Where routes are long, an exact search among elementary routes cannot end. So it runs in stages of k-cycle
elimination, where k is the `memory`. The first lets a walk return to a retailer after two other stops, as the
completion bound does. Every route is such a walk, so that is a relaxation. Each later stage forbids longer
cycles, for as long as that raises the bound.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lcirp.formulations.branch_price.cuts.capacity_by_arcs import ArcCapacityCuts
from lcirp.formulations.branch_price.cuts.connectivity import connectivity_cuts
from lcirp.formulations.branch_price.cuts.retailer_hull import HullCuts
from lcirp.formulations.branch_price.cuts.rules import LazyConstraints
from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.columns import Columns
from lcirp.formulations.branch_price.master.first_order import FirstOrderMaster
from lcirp.formulations.branch_price.master.rows import Row
from lcirp.formulations.branch_price.parameters import ROOT, SEARCHING
from lcirp.formulations.branch_price.pricing.pricer import IMPROVING
from lcirp.formulations.branch_price.pricing.search.pricer import SearchPricer, SearchRequest, SearchRound
from lcirp.formulations.branch_price.root.proving import Prover
from lcirp.formulations.branch_price.root.smoothing import StabilityCentre
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.model.plan import Tour, plan_to_nodes
from lcirp.runtime.arrays import Floats
from lcirp.support.problem import Problem

_MOST_ROUNDS = 400  # of one stage; rounding could offer the same columns for ever
_CLOSING_ATTEMPTS = 4  # of exact pricing, when a stage seems to have converged
_MOST_COST_RISES = 6  # of the artificial variables
_LEAST_TOLERANCE = 1e-3  # the master is not solved more finely, which matters where the optimum is 0
_NEARBY_DAYS = 3  # a route of the best plan is also tried so many days earlier and later


@dataclass
class _Stage:
    memory: int
    is_last: bool
    # The master's value in the round before, and when cuts were last separated.
    previous_value: float = -math.inf
    value_at_cuts: float = -math.inf
    # The stability centre's highest value, the master's lowest, and the rounds since either was passed.
    best_centre: float = -math.inf
    least_value: float = math.inf
    idle_rounds: int = 0

    def record(self, value: float, centre_value: float, tolerance: float) -> None:
        self.idle_rounds += 1
        if value < self.least_value - tolerance:
            self.least_value = value
            self.idle_rounds = 0
        if centre_value > self.best_centre + tolerance:
            self.best_centre = centre_value
            self.idle_rounds = 0

    def tolerance(self, solution: Solution) -> float:
        """How near the stability centre must come to the master's value.

        A stage with many cycles in use is solved tightly too, since the next may prove nothing.
        """
        share = ROOT.loose_gap if _has_few_cycles(solution) and not self.is_last else ROOT.tight_gap
        return max(share * abs(solution.value) + 1e-6, _LEAST_TOLERANCE)


class Root:
    def __init__(self, search: ScaledSearch, master: FirstOrderMaster, pricer: SearchPricer) -> None:
        self._search = search
        self._master = master
        self._pricer = pricer
        self.lazy_constraints = LazyConstraints(master)
        self.centre = StabilityCentre(master, pricer)
        self.prover = Prover(search, master, pricer, self.centre)
        self._relative_gap = 1.0  # how far the master's value may be from the relaxation's, as a share of it
        self._cost_rises = 0
        self._gains_from_advancing = _gains_from_advancing(master.problem)

    def solve(self) -> Iterator[None]:
        """Run the stages. It yields after each round."""
        self._add_direct_trips()
        memories = [memory for memory in ROOT.memories if memory < self._master.problem.size]
        memories.append(self._pricer.elementary)
        while memories:
            memory = memories.pop(0)
            bound_before = self.prover.bound
            self.remove_cycles(memory)
            proof, solution = yield from self._generate_columns(_Stage(memory, is_last=not memories))
            in_vain = self.prover.bound <= bound_before and not proof.finished
            if in_vain or proof.extra_margin > ROOT.hopeless_margin:
                return
            if _has_few_cycles(solution):
                memories = memories[-1:]

    def remove_cycles(self, memory: float) -> None:
        """Replace each column that returns within so many stops by the route that skips all its returns."""
        columns = self._master.columns
        shortest = _shortest_cycles(columns)
        dropped = np.isfinite(shortest) & (shortest <= memory)
        routes = dict.fromkeys(
            (int(columns.days[column]), _without_returns(columns, column))
            for column in np.flatnonzero(dropped).tolist()
        )
        self._master.keep_columns(~dropped)
        self._master.add_columns(self._pricer.columns_of(list(routes), self.centre.duals()))

    def _generate_columns(self, stage: _Stage) -> Generator[None, None, tuple[SearchRound, Solution]]:
        """Until columns and cuts gain little. Gives the last exact round, and the last solution."""
        master = self._master
        for number in range(_MOST_ROUNDS):
            self._search.run.iteration += 1
            # Solve the restricted master, no more finely than the gap deserves, or only advance it.
            is_solved = self._needs_solving(stage)
            if is_solved:
                solution = master.solve(accuracy=min(max(self._relative_gap / 20, 1e-7), 1e-2))
            else:
                solution = master.advance()
            tolerance = stage.tolerance(solution)

            # Price heuristically, at smoothed duals. That adds columns, and may move the stability centre.
            self._price_smoothed(solution, stage.memory)

            # Find violated rows, and test for convergence.
            rows, converged = self._find_rows(solution, stage, tolerance, is_solved)
            if number % ROOT.rounds_per_bound == 0:
                self._add_best_plan(solution)

            # Price exactly, at the centre. Only this proves a bound. Routes that it finds lower the centre.
            if converged or number % ROOT.rounds_per_bound == 0:
                proof = self.prover.prove(stage.memory, tolerance / 2, _CLOSING_ATTEMPTS if converged else 1)
                self.prover.refine_if_trailing(solution.value)
                if solution.value - self.centre.value > 2 * tolerance:
                    converged = False
                if stage.memory > ROOT.memories[0] and proof.extra_margin > ROOT.hopeless_margin:
                    converged = True

            stage.record(solution.value, self.centre.value, tolerance)
            if stage.idle_rounds > 2 * ROOT.patience:  # solving the master has not helped either
                converged = True

            if self._relative_gap < 5 * ROOT.loose_gap:
                self._share_routes()
            yield
            if converged:
                break
            master.purge(spared_rows=self.centre.rows_in_use())
            master.add_rows(rows)
            stage.previous_value = solution.value
        return proof, solution

    def _needs_solving(self, stage: _Stage) -> bool:
        """Only a solved master can show that a stage has converged."""
        if not self._gains_from_advancing or stage.idle_rounds > ROOT.patience:
            return True
        value = stage.previous_value
        return math.isfinite(value) and value - self.centre.value <= ROOT.solving_gap * abs(value)

    def _add_best_plan(self, solution: Solution) -> None:
        """Those of its routes that improve the master, on their own days or nearby ones."""
        run = self._search.run
        if run.plan is None:
            return
        routes = dict.fromkeys(
            (other_day, route.tour._replace(start=0.0))
            for day, of_day in enumerate(plan_to_nodes(run.instance, run.plan))
            for route in of_day
            if route.stops
            for other_day in range(max(day - _NEARBY_DAYS, 0), min(day + _NEARBY_DAYS + 1, run.instance.days))
        )
        self._add_improving(self._pricer.columns_of(list(routes), self.centre.duals()), solution)

    def _add_improving(self, columns: Columns, solution: Solution) -> bool:
        """Gives whether any of them has a negative reduced cost at the master's duals."""
        improving = np.flatnonzero(self._master.reduced_costs(columns, solution.duals) < IMPROVING)
        self._master.add_columns(columns.take(improving))
        return len(improving) > 0

    def _price_smoothed(self, solution: Solution, memory: int) -> None:
        """After a mispricing, which finds no column that improves the master, price nearer to its duals."""
        centre = self.centre
        request = SearchRequest(memory, SEARCHING.heuristic_effort, heuristic=True)
        self._pricer.guess_marginal_costs(solution)
        while True:
            smoothed = centre.smoothed(solution.duals)
            is_unsmoothed = centre.step == 1
            found = self._pricer.price(smoothed, request).columns
            centre.update(smoothed, found)
            if self._add_improving(found, solution) or is_unsmoothed:
                return
            centre.double_step()

    def _find_rows(
        self, solution: Solution, stage: _Stage, tolerance: float, is_solved: bool
    ) -> tuple[list[Row], bool]:
        """The rows to add, and whether the stage seems to have converged."""
        value = solution.value
        violated = self.lazy_constraints.violated_by(solution)
        rows = violated.rows
        gap_to_centre = max(value - self.centre.value, 0.0)
        gap = gap_to_centre + violated.hidden_cost
        self._relative_gap = gap / (abs(value) + 1e-6)
        if not is_solved:
            return rows, False

        if solution.infeasibility > self._master.tolerance:
            if gap_to_centre > ROOT.cutting_gap * abs(value):
                return rows, False  # columns may yet drive the artificial variables out
            return rows, not self._raise_artificial_cost()

        rows_still_bite = bool(rows) and value > stage.previous_value + tolerance / 10
        converged = gap <= tolerance and not rows_still_bite
        if self._relative_gap <= ROOT.cutting_gap and value > stage.value_at_cuts + tolerance:
            stage.value_at_cuts = value
            cuts = self._separate(solution)
            return rows + cuts, converged and not cuts
        return rows, converged

    def _raise_artificial_cost(self) -> bool:
        """Gives whether it could still be raised."""
        if self._search.cost == math.inf:
            self.prover.try_to_prove_infeasible()
        if self._cost_rises == _MOST_COST_RISES:
            return False
        self._cost_rises += 1
        self._master.artificial_cost *= 10
        return True

    @cached_property
    def _capacity_cuts(self) -> ArcCapacityCuts:
        return ArcCapacityCuts(self._master)

    @cached_property
    def _hull_cuts(self) -> HullCuts:
        return HullCuts(self._master)

    def _separate(self, solution: Solution) -> list[Row]:
        cuts = self._capacity_cuts.separate(solution)
        cuts += self._hull_cuts.separate(solution, self._search.should_stop)
        cuts += connectivity_cuts(solution)
        return cuts

    def _add_direct_trips(self) -> None:
        problem = self._master.problem
        tours = [Tour((node,), vehicle_type) for vehicle_type, node in np.argwhere(problem.may_call).tolist()]
        trips = [(day, tour) for day in range(problem.days) for tour in tours]
        duals = self._pricer.unlifted(self._master.starting_duals(scale=1e4))
        self._master.add_columns(self._pricer.columns_of(trips, duals))

    def _share_routes(self) -> None:
        """Offer the heuristic the routes of least reduced cost, the best last."""
        columns = self._master.cheapest_columns()
        routes = dict.fromkeys(_without_returns(columns, column).nodes for column in range(len(columns.days)))
        self._search.run.promising_routes = list(routes)[: ROOT.shared_routes][::-1]


def _gains_from_advancing(problem: Problem) -> bool:
    """Long routes do. But with scenarios, cuts on lost sales settle slowly at inexact primal values."""
    if problem.demand.shape[1] > 1:
        return False
    holds_many = problem.vehicle_types["capacity"].max() >= ROOT.many_stops * problem.demand.mean()
    return bool(holds_many and problem.size >= ROOT.many_retailers)


def _has_few_cycles(solution: Solution) -> bool:
    with_cycles = solution.weights[np.isfinite(_shortest_cycles(solution.columns))]
    return bool(with_cycles.sum() <= ROOT.few_cycles * solution.weights.sum())


def _without_returns(columns: Columns, column: int) -> Tour:
    first_visits = tuple(dict.fromkeys(columns.stops(column)))
    return Tour(first_visits, int(columns.types[column]))


def _shortest_cycles(columns: Columns) -> Floats:
    """[column] The fewest stops from a visit to the next at the same retailer; infinite if there is none."""
    column_of = columns.column_of
    stops = np.lexsort((columns.nodes, column_of))  # by column, then by retailer, then as visited
    is_return = (np.diff(column_of[stops]) == 0) & (np.diff(columns.nodes[stops]) == 0)
    shortest = np.full(len(columns.days), np.inf)
    np.minimum.at(shortest, column_of[stops][1:][is_return], np.diff(stops)[is_return])
    return shortest

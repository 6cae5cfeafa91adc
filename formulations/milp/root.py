"""The linear relaxation: a first bound, and the cuts that raise it before HiGHS branches."""

import highspy
import numpy as np

from lcirp.formulations.milp.capacity_cuts import capacity_cuts
from lcirp.formulations.milp.cargo_cuts import cargo_cuts
from lcirp.formulations.milp.cuts import Cut, columns_of
from lcirp.formulations.milp.highs import add_cuts, first_lp_solver, load
from lcirp.formulations.milp.network import network_of
from lcirp.formulations.milp.pattern_cuts import pattern_cuts
from lcirp.formulations.milp.program import Program
from lcirp.formulations.milp.subtour_cuts import subtour_cuts
from lcirp.formulations.milp.turn_cuts import turn_cuts
from lcirp.runtime.arrays import Floats
from lcirp.support.numerics import in_units
from lcirp.support.problem import Problem
from lcirp.support.search import Search

_MOST_ROUNDS = 25
# Of the gap that is left, or of what the cuts have gained. Once a round gains less, branching does better.
_LEAST_GAIN = 0.01
# HiGHS's code for it. Steepest edge would spend longer on its first weights than a round takes.
_DEVEX = 1


class Root:
    """`problem` is the one that the program was built from."""

    def __init__(self, program: Program, problem: Problem, search: Search) -> None:
        self._program = program
        self._search = search
        self._problem = in_units(problem, program.units)
        self._network = network_of(problem)
        self._columns = columns_of(program, problem)
        self._cuts: list[Cut] = []
        self._lp = load(program, search, relaxed=True)
        self._lp.setOptionValue("solver", first_lp_solver(program))
        self._lp.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        self.bound: float | None = None

    def solve(self) -> bool:
        """Report the bound. A relaxation without a solution is left for the branching to confirm."""
        if self._search.should_stop():
            return False
        self._lp.setOptionValue("time_limit", self._lp.getRunTime() + self._search.seconds_left)
        self._lp.run()
        self._lp.setOptionValue("solver", "simplex")
        if self._lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.bound = None
            return False
        self.bound = self._lp.getObjectiveValue() * self._program.units.money
        self._search.raise_bound(self.bound)
        return True

    def cut(self) -> list[Cut]:
        """Add cuts while they pay, and give those that the bound rests on."""
        if self.bound is None and not self.solve():
            return []
        first = self.bound or 0.0
        slow_rounds = 0
        for _ in range(_MOST_ROUNDS):
            before = self.bound or 0.0
            cuts = self._separate(np.array(self._lp.getSolution().col_value))
            if not cuts:
                break
            add_cuts(self._lp, cuts)
            self._cuts += cuts
            if not self.solve() or self.bound is None:
                return self._cuts
            at_stake = self._search.cost - before if self._search.plan else self.bound - first
            slow_rounds = slow_rounds + 1 if self.bound - before <= _LEAST_GAIN * at_stake else 0
            if slow_rounds == 2:
                break
        duals = self._lp.getSolution().row_dual[self._program.matrix.shape[0] :]
        return [cut for cut, dual in zip(self._cuts, duals, strict=True) if dual != 0]

    def _separate(self, solution: Floats) -> list[Cut]:
        problem = self._problem
        columns = self._columns
        return [
            *subtour_cuts(columns, solution),
            *capacity_cuts(problem, columns, solution),
            *cargo_cuts(problem, columns, solution),
            *pattern_cuts(problem, columns, solution),
            *turn_cuts(self._network, columns, solution),
        ]

"""The method: cuts at the root, and then rounds of branch and cut until the true gap closes.

The model under-estimates decay in transit, so its bound is valid but its optimum may be under-priced. A round
solves the model, has the evaluator price the solution, and adds breakpoints at its arrivals. The next round's
model prices that solution exactly.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.solve.bounding_model import BoundingModel, ReducedModel
from lcirp.formulations.milp.solve.branching import Accuracy, Solution, branch_and_cut
from lcirp.formulations.milp.solve.root import root_cuts
from lcirp.formulations.milp.solve.start import start_values
from lcirp.model.evaluator import Evaluation
from lcirp.model.plan import plan_from_nodes
from lcirp.support.search import SMALLEST_GAP, Search

# The part of the target gap that HiGHS may leave. The rest is for the error in the decay term.
_SOLVERS_PART_OF_THE_GAP = 0.9
# Of a plan's cost. A model that under-prices it by less is exact.
_NEGLIGIBLE_ERROR = 0.1 * SMALLEST_GAP
# Of the gap that is left. A smaller error in the decay term is not worth starting again for.
_ERROR_WORTH_A_RESTART = 0.3


def refine(search: Search, model: BoundingModel | None = None) -> None:
    """Run the method in this process. HiGHS starts each round from the search's best plan, if any."""
    if search.should_stop():
        return
    model = model or ReducedModel(search)
    cuts = root_cuts(model.compile(), model.problem, search, model.exact)
    if search.evaluation is not None:
        model.add_breakpoints(search.evaluation)

    accuracy = Accuracy(_SOLVERS_PART_OF_THE_GAP * search.target_gap)
    may_restart = True
    while not search.should_stop():
        search.iteration += 1
        this_round = _Round(search, model, may_restart)
        gap_left = this_round.solve(cuts, accuracy)
        if search.proven and gap_left > 0:
            return

        refined = this_round.refine_decay()
        may_restart = refined  # a round on the same model would only be given up again
        if refined or gap_left == math.inf:
            continue
        if gap_left > 0:
            accuracy = accuracy._replace(gap=0.0)
            continue

        # The model is solved, and prices its solution exactly. Only tolerances can keep the gap open: the
        # rules' own, for which an exhausted search allows, or HiGHS's, which one strict round rules out.
        search.exhausted = True
        if search.proven or accuracy.strict:
            return
        search.exhausted = False
        accuracy = accuracy._replace(strict=True)


class _Incumbent(NamedTuple):
    """HiGHS's best solution, with its value in the model and in truth."""

    objective: float
    true_value: float  # infinite if its routes cannot keep a user's rules
    evaluation: Evaluation


class _Round:
    """One solve of the model. With `may_restart`, it ends early once the decay term proves too coarse."""

    def __init__(self, search: Search, model: BoundingModel, may_restart: bool) -> None:
        self._search = search
        self._model = model
        self._may_restart = may_restart
        self._incumbent: _Incumbent | None = None

    def solve(self, cuts: list[Cut], accuracy: Accuracy) -> float:
        """Gives the gap that HiGHS leaves, as `branch_and_cut` does."""
        search = self._search
        program = self._model.compile()
        if search.evaluation is not None:
            values = start_values(program.model, search.instance, search.evaluation)
            program = replace(program, start={program.column(v): float(values[v]) for v in values})
        return branch_and_cut(program, cuts, search, accuracy, self._take, self._should_restart)

    def refine_decay(self) -> bool:
        """Add breakpoints if the round under-priced its solution. Gives whether any was new."""
        if self._incumbent is None:
            return False
        objective, true_value, evaluation = self._incumbent
        if true_value - objective <= _NEGLIGIBLE_ERROR * abs(objective):
            return False
        added = self._model.add_breakpoints(evaluation)
        if self._search.evaluation is not None:
            added |= self._model.add_breakpoints(self._search.evaluation)
        return added

    def _take(self, solution: Solution) -> None:
        search = self._search
        as_solved = search.evaluate(plan_from_nodes(search.instance, solution.days))
        true_value = self._model.offer_routes(solution.days, as_solved)
        self._incumbent = _Incumbent(solution.objective, true_value, as_solved)

    def _should_restart(self) -> bool:
        """Whether the model under-prices its solution by so much that solving on cannot close the gap."""
        search = self._search
        if not self._may_restart or self._incumbent is None or search.plan is None:
            return False
        error = min(search.cost, self._incumbent.true_value) - self._incumbent.objective
        gap_allowed = search.target_gap * abs(search.cost)
        gap_left = abs(search.cost - (search.bound or 0.0))
        return error > max(gap_allowed, _ERROR_WORTH_A_RESTART * gap_left)

"""The method: cuts at the root, and then rounds of branch and cut until the true gap closes.

The model under-estimates decay in transit, so its bound is valid but its optimum may be under-priced. A round
solves the model, has the evaluator price the solution, and adds breakpoints at its arrivals. The next round's
model prices that solution exactly.
"""

import math
from typing import NamedTuple

from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.solve.bounding_model import BoundingModel
from lcirp.formulations.milp.solve.branching import Accuracy, Solution, branch_and_cut
from lcirp.formulations.milp.solve.retiming import candidate_timings
from lcirp.formulations.milp.solve.root import root_cuts
from lcirp.formulations.milp.solve.start import start_values
from lcirp.model.evaluator import Evaluation
from lcirp.model.plan import plan_from_nodes
from lcirp.support.quantities import best_quantities
from lcirp.support.search import SMALLEST_GAP, Search

# The part of the target gap that HiGHS may leave. The rest is for the error in the decay term.
_SOLVERS_PART_OF_THE_GAP = 0.9
# Of a plan's cost. A model that under-prices it by less is exact.
_NEGLIGIBLE_ERROR = 0.1 * SMALLEST_GAP
# Of the gap that is left. A smaller error in the decay term is not worth starting again for.
_ERROR_WORTH_A_RESTART = 0.3


def refine(search: Search) -> None:
    """Run the method in this process. HiGHS starts each round from the search's best plan, if any."""
    if search.should_stop():
        return
    model = BoundingModel(search.instance, search.problem)
    cuts = root_cuts(model.compile(), model.problem, search)
    if search.evaluation is not None:
        model.add_breakpoints(search.evaluation)

    accuracy = Accuracy(_SOLVERS_PART_OF_THE_GAP * search.target_gap)
    may_restart = True
    while not search.should_stop():
        search.iteration += 1
        this_round = _Round(search, may_restart)
        gap_left = this_round.solve(model, cuts, accuracy)
        if search.proven and gap_left > 0:
            return

        refined = this_round.refine_decay(model)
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
    """HiGHS's best solution, as the model prices it and as the evaluator does."""

    objective: float
    evaluation: Evaluation


class _Round:
    """One solve of the model. With `may_restart`, it ends early once the decay term proves too coarse."""

    def __init__(self, search: Search, may_restart: bool) -> None:
        self._search = search
        self._may_restart = may_restart
        self._incumbent: _Incumbent | None = None

    def solve(self, model: BoundingModel, cuts: list[Cut], accuracy: Accuracy) -> float:
        """Gives the gap that HiGHS leaves, as `branch_and_cut` does."""
        search = self._search
        program = model.compile()
        if search.evaluation is not None:
            for variable, value in start_values(program.model, search.instance, search.evaluation).items():
                variable.value = value
        return branch_and_cut(program, cuts, search, accuracy, self._take, self._should_restart)

    def refine_decay(self, model: BoundingModel) -> bool:
        """Add breakpoints if the round under-priced its solution. Gives whether any was new."""
        if self._incumbent is None:
            return False
        objective, evaluation = self._incumbent
        if evaluation.cost - objective <= _NEGLIGIBLE_ERROR * evaluation.cost:
            return False
        added = model.add_breakpoints(evaluation)
        if self._search.evaluation is not None:
            added |= model.add_breakpoints(self._search.evaluation)
        return added

    def _take(self, solution: Solution) -> None:
        """Offer the solution's routes, loaded anew: its kg suit an inexact decay, and use the tolerance."""
        search = self._search
        as_solved = plan_from_nodes(search.instance, solution.days)
        self._incumbent = _Incumbent(solution.objective, search.evaluate(as_solved))
        for tours in candidate_timings(search.problem, solution.days):
            loaded = best_quantities(search.problem, tours, search.seconds_left, threads=search.options.jobs)
            if loaded is not None:
                search.offer(plan_from_nodes(search.instance, loaded))

    def _should_restart(self) -> bool:
        """Whether the model under-prices its solution by so much that solving on cannot close the gap."""
        search = self._search
        if not self._may_restart or self._incumbent is None or search.plan is None:
            return False
        error = min(search.cost, self._incumbent.evaluation.cost) - self._incumbent.objective
        gap_allowed = search.target_gap * search.cost
        gap_left = search.cost - (search.bound or 0.0)
        return error > max(gap_allowed, _ERROR_WORTH_A_RESTART * gap_left)

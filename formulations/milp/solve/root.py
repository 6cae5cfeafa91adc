"""The cutting-plane loop on the linear relaxation. It gives the first bounds, before HiGHS branches."""

import numpy as np

from lcirp.formulations.milp.cuts.context import context_of
from lcirp.formulations.milp.cuts.cut import Cut
from lcirp.formulations.milp.cuts.separation import separate
from lcirp.formulations.milp.model.program import Program
from lcirp.formulations.milp.solve.highs import add_cuts, first_lp_solver, load
from lcirp.formulations.milp.solve.substitution import Substitution
from lcirp.support.highs import Highs
from lcirp.support.problem import Problem
from lcirp.support.search import Search

_MOST_ROUNDS = 25
# The loop tails off when so many rounds in a row gain less than this share of the gap that is left or,
# without a plan, of what the cuts have gained. Branching then does better.
_MOST_SLOW_ROUNDS = 2
_LEAST_GAIN = 0.01
# HiGHS's code for devex pricing. Steepest edge would spend longer on its first weights than a round takes.
_DEVEX = 1


def root_cuts(program: Program, problem: Problem, search: Search, exact: bool = False) -> list[Cut]:
    """Add cuts while they pay, reporting each bound, and give those that the last bound rests on.

    `problem` is the one that the program was built from. A relaxation without a solution is left for the
    branching to confirm.
    """
    smaller = Substitution(program)
    lp = load(smaller.program, search.options, relaxed=True)
    lp.set_options({"solver": first_lp_solver(program), "simplex_dual_edge_weight_strategy": _DEVEX})
    first_bound = _solve(lp, program, search)
    if first_bound is None:
        return []
    lp.set_options({"solver": "simplex"})  # it can go on from the last basis

    context = context_of(program, problem, exact)
    cuts: list[Cut] = []
    bound = first_bound
    slow_rounds = 0
    for _ in range(_MOST_ROUNDS):
        violated = separate(context, smaller.original(np.array(lp.getSolution().col_value)))
        if not violated:
            break
        add_cuts(lp, smaller.cuts(violated))
        cuts += violated
        new_bound = _solve(lp, program, search)
        if new_bound is None:
            return cuts

        at_stake = new_bound - first_bound if search.plan is None else search.cost - bound
        if new_bound - bound > _LEAST_GAIN * at_stake:
            slow_rounds = 0
        else:
            slow_rounds += 1
        if slow_rounds == _MOST_SLOW_ROUNDS:
            break
        bound = new_bound

    duals = lp.getSolution().row_dual[smaller.program.matrix.shape[0] :]
    return [cut for cut, dual in zip(cuts, duals, strict=True) if dual != 0]


def _solve(lp: Highs, program: Program, search: Search) -> float | None:
    """The bound, which the search is also given. None if the search stops or there is no optimum."""
    if search.should_stop():
        return None
    # HiGHS counts the time of all of a solver's runs together.
    lp.set_options({"time_limit": lp.getRunTime() + search.seconds_left})
    lp.run()
    if not lp.is_optimal:
        return None
    bound = float(lp.getObjectiveValue()) * program.units.money
    search.raise_bound(bound)
    return bound

"""Whether a plan keeps the user's rules, and its value of the user's objective."""

import numpy as np

from lcirp.formulations.milp.extension.applying import ExtendedProgram
from lcirp.formulations.milp.extension.fixing import FixedRoutes, NotInTheModelError
from lcirp.model.evaluator import Evaluation
from lcirp.support.extended_search import Verdict
from lcirp.support.search import Options

_UNNAMED = "a limit of the model"


def check_plan(extended: ExtendedProgram, evaluation: Evaluation, options: Options) -> Verdict:
    """Fix the whole plan, with its true decay. Only the user's own variables are then left to choose."""
    if not evaluation.feasible:
        return Verdict(None, f"the instance's rule {evaluation.violations[0].rule}")
    try:
        fixed = FixedRoutes(extended.program, evaluation, options)
    except NotInTheModelError:
        return Verdict(None, _UNNAMED)
    fixed.fix_departures()
    fixed.fix_quantities()
    fixed.make_decay_exact()
    if fixed.solve() is None:
        return Verdict(None, _most_broken_rule(extended, fixed))
    if extended.objective is None:
        return Verdict(None, None)
    minimized = float(fixed.highs.getObjectiveValue()) * extended.program.units.money
    return Verdict(extended.objective.sign * minimized + 0.0, None)  # adding zero turns −0.0 into 0.0


def _most_broken_rule(extended: ExtendedProgram, fixed: FixedRoutes) -> str:
    """Let each of the user's rows be missed, either way, and minimize the sum of the misses."""
    highs = fixed.highs
    rows = np.flatnonzero(extended.own_rows).astype(np.int32)
    count = len(rows)
    first_miss = len(extended.program.variables)
    highs.changeColsCost(first_miss, np.arange(first_miss, dtype=np.int32), np.zeros(first_miss))
    starts = np.arange(count, dtype=np.int32)
    for direction in (1.0, -1.0):
        entries = np.full(count, direction)
        highs.addCols(
            count, np.ones(count), np.zeros(count), np.full(count, np.inf), count, starts, rows, entries
        )
    solution = fixed.solve()
    if solution is None or count == 0:
        return _UNNAMED
    misses = solution[first_miss:].reshape(2, count).sum(axis=0)
    return str(extended.program.constraints[rows[misses.argmax()]].name)

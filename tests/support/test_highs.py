import highspy
import numpy as np
import pytest

from lcirp.model.errors import SolverError
from lcirp.support.highs import Highs


def run_a_users_solver_on_three_threads():
    highspy.Highs.resetThreadScheduler(True)
    other = highspy.Highs()
    other.setOptionValue("output_flag", False)
    other.setOptionValue("threads", 3)
    other.addVar(0, 1)
    assert other.run() == highspy.HighsStatus.kOk


def test_a_solver_runs_on_its_own_threads_whatever_ran_before():
    """Unaided, HiGHS refuses the second run, and leaves the first one's answer in place."""
    solver = Highs()
    solver.add_columns(np.zeros(1), upper=1.0)
    for cost, best in ((-1.0, 1.0), (1.0, 0.0)):
        run_a_users_solver_on_three_threads()
        solver.changeColCost(0, cost)
        solver.run()
        assert solver.is_optimal
        assert solver.getSolution().col_value == [best]
    assert solver.getOptions().threads == 1


def test_a_misspelt_option_is_an_error():
    with pytest.raises(SolverError, match="time_limt"):
        Highs({"time_limt": 1.0})

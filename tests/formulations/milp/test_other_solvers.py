"""`solver=`: runs of CBC and GLPK, which are skipped without them, and what is believed of any solver."""

import math
import os
import shutil
import tempfile
from dataclasses import replace

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from cases import build
from pyomo.opt import Solution, SolverResults, TerminationCondition

import lcirp
from lcirp.benchmarks.paper.cases import Case, instance_of
from lcirp.formulations.milp import check_solver, run
from lcirp.formulations.milp.other_solvers import running
from lcirp.formulations.milp.other_solvers.interfaces import INTERFACES, Interface
from lcirp.formulations.milp.other_solvers.plain_model import is_solution
from lcirp.formulations.milp.other_solvers.running import Limits, run_solver
from lcirp.formulations.milp.solve.bounding_model import ReducedModel
from lcirp.formulations.milp.solve.highs import load
from lcirp.formulations.milp.solve.refinement import refine
from lcirp.model.errors import InputError, SolverError
from lcirp.support.search import Options, Search

needs_cbc = pytest.mark.skipif(shutil.which("cbc") is None, reason="CBC is not installed")
needs_glpk = pytest.mark.skipif(shutil.which("glpsol") is None, reason="GLPK is not installed")
SOLVERS = [pytest.param("cbc", marks=needs_cbc), pytest.param("glpk", marks=needs_glpk)]

# Proven by branch-and-price too.
OPTIMUM_5X3 = 3091.98
OPTIMUM_5X7 = 7714.01
NO_LIMITS = Limits(math.inf, gap=0.0, threads=1, strict=False)


def search_with(solver, instance, **options):
    search = Search(instance, Options(**options), "milp")
    search.solver = solver
    return search


def refined(solver, instance, **options):
    search = search_with(solver, instance, **options)
    refine(search)
    return search.result()


def three_shops(vehicles):
    """Each takes 60 kg, so no two share a vehicle. The relaxation needs only 1.8 vehicles."""
    shops = [{"id": str(y), "x": 10, "y": y, "demand": 60} for y in range(3)]
    return build(
        days=1,
        depot={"x": 0, "y": 0},
        fleet={"capacity": 100, "vehicles": vehicles},
        service={"min_fill_rate": 1},
        retailers=shops,
    )


def program_of(instance):
    return ReducedModel(Search(instance, Options())).compile()


def optimum_by_highs(program):
    highs = load(program, Options())
    highs.set_options({"mip_rel_gap": 0.0})
    highs.run()
    return highs.getObjectiveValue(), np.array(highs.getSolution().col_value)


@needs_cbc
def test_cbc_proves_a_known_optimum():
    result = lcirp.solve(lcirp.load("paper-5x3"), "milp", solver="cbc")
    assert (result.status, result.options["solver"]) == ("optimal", "cbc")
    assert result.cost == pytest.approx(OPTIMUM_5X3, abs=0.01)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_case_without_a_plan_is_proven_so(solver):
    assert refined(solver, three_shops(vehicles=2)).status == "infeasible"


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("constant", [1000.0, -1000.0])
def test_the_objective_and_the_bound_keep_the_constant(solver, strict, constant):
    program = replace(program_of(three_shops(vehicles=3)), offset=constant)
    optimum, _ = optimum_by_highs(program)
    answer = run_solver(solver, program, [], NO_LIMITS._replace(strict=strict))
    assert answer.ending == "solved"
    assert (answer.objective, answer.bound) == pytest.approx((optimum, optimum), rel=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_stop_at_the_gap_does_not_pass_the_solution_off_as_the_bound(solver):
    program = program_of(lcirp.load("paper-5x3"))
    answer = run_solver(solver, program, [], NO_LIMITS._replace(gap=0.3))
    assert answer.ending == "solved"
    assert 0.7 * answer.objective <= answer.bound < OPTIMUM_5X3 / program.units.money
    assert answer.bound < 0.9 * answer.objective


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_time_limit_gives_no_false_bound(solver):
    program = program_of(lcirp.load("paper-5x7"))
    answer = run_solver(solver, program, [], NO_LIMITS._replace(seconds=2.5))
    assert answer.ending == "out of time"
    assert answer.bound * program.units.money < OPTIMUM_5X7


@needs_cbc
def test_ctrl_c_leaves_no_solver_and_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    search = search_with("cbc", lcirp.load("paper-5x7"), time_limit=120)
    solvers = []

    def interrupt_once_cbc_solves():
        for process in psutil.Process(os.getpid()).children(recursive=True):
            try:
                if "-solve" in process.cmdline() and any(tmp_path.rglob("*.lp")):
                    solvers.append(process)
                    search.interrupted = True
            except psutil.Error:
                continue

    with search.checking(interrupt_once_cbc_solves):
        run(search)
    assert solvers
    _, alive = psutil.wait_procs(solvers, timeout=1)
    assert [process for process in alive if process.status() != psutil.STATUS_ZOMBIE] == []
    assert list(tmp_path.iterdir()) == []
    assert 0.9 * OPTIMUM_5X7 < search.bound < OPTIMUM_5X7


@needs_cbc
def test_a_solver_whose_options_are_unknown_gives_plans_but_no_proof(monkeypatch):
    instance = instance_of(Case(retailers=4, days=3))
    proven = refined("cbc", instance)
    monkeypatch.setitem(INTERFACES, "cbc", Interface("the program cbc"))
    unproven = refined("cbc", instance)
    assert (proven.status, unproven.status) == ("optimal", "feasible")
    assert unproven.cost == pytest.approx(proven.cost)


class Claiming:
    """Stands for a solver that gives an ending, and a point if it has one."""

    def __init__(self, condition, point=None):
        self.options = {}
        self.condition = condition
        self.point = point

    def solve(self, model, **_):
        results = SolverResults()
        results.solver.termination_condition = self.condition
        results.problem.lower_bound = 1e9
        if self.point is not None:
            results.solution.insert(Solution())
            model.solutions.load_from = lambda _: model.x.set_values(dict(enumerate(self.point)), True)
        return results


def answer_of(solver, name, program, monkeypatch, limits=NO_LIMITS):
    monkeypatch.setattr(running, "find_solver", lambda _: solver)
    return run_solver(name, program, [], limits)


def test_a_point_that_is_no_solution_is_not_used(monkeypatch):
    program = program_of(three_shops(vehicles=3))
    _, solution = optimum_by_highs(program)
    relaxation = load(program, Options(), relaxed=True)
    relaxation.run()
    assert is_solution(program, solution)
    for point in (np.array(relaxation.getSolution().col_value), np.zeros_like(solution)):
        answer = answer_of(Claiming(TerminationCondition.optimal, point), "cbc", program, monkeypatch)
        assert (answer.ending, answer.values, answer.bound) == ("failed", None, -math.inf)


def test_the_bound_of_an_interface_that_is_not_trusted_is_left_out(monkeypatch):
    program = program_of(three_shops(vehicles=3))
    answer = answer_of(Claiming(TerminationCondition.maxTimeLimit), "cplex", program, monkeypatch)
    assert (answer.ending, answer.bound) == ("out of time", -math.inf)


def test_infeasible_is_not_believed_once_the_time_is_up(monkeypatch):
    program = program_of(three_shops(vehicles=3))
    clock = iter([0.0, 0.0, 0.0, 100.0])
    monkeypatch.setattr(running, "monotonic", lambda: next(clock))
    solver = Claiming(TerminationCondition.infeasible)
    answer = answer_of(solver, "cbc", program, monkeypatch, NO_LIMITS._replace(seconds=100))
    assert answer.ending == "out of time"
    assert 80 < solver.options["sec"] < 100


def test_a_solver_that_fails_is_an_error_and_no_result(monkeypatch):
    monkeypatch.setattr(running, "find_solver", lambda _: Claiming(TerminationCondition.solverFailure))
    with pytest.raises(SolverError, match="the solver cbc ended with 'solverFailure'"):
        refined("cbc", three_shops(vehicles=3))


def test_pyomo_has_every_interface():
    assert [name for name in INTERFACES if name not in pyo.SolverFactory] == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cbcc", "got 'cbcc', which Pyomo does not have"),
        ("ipopt", "got 'ipopt', which is not a MILP solver"),
        (None, "got None, which Pyomo does not have"),
        ("baron", "baron is not installed; it needs the program baron"),
    ],
)
def test_a_wrong_solver_is_refused_with_the_cause(name, cause, capfd):
    if name == "baron" and shutil.which(name):
        pytest.skip("BARON is installed")
    with pytest.raises(InputError, match=cause):
        check_solver(name)
    assert capfd.readouterr() == ("", "")

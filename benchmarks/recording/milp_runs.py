"""Runs to set beside `milp`: its models handed straight to HiGHS, and the method on the exact model."""

from collections.abc import Callable

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

from lcirp.benchmarks.campaign.runs import Run
from lcirp.formulations.milp.model.build import build_model, model_of
from lcirp.formulations.milp.model.solution import extract_plan
from lcirp.model.instance import Instance
from lcirp.run.solve import solve
from lcirp.support.numerics import without_tolerance
from lcirp.support.problem import problem_of
from lcirp.support.result import Result
from lcirp.support.search import Search


def reduced_model_by_highs(run: Run) -> Result:
    return _handed_to_highs(_reduced_model, run)


def exact_model_by_highs(run: Run) -> Result:
    return _handed_to_highs(build_model, run)


def milp_on_the_exact_model(run: Run) -> Result:
    return solve(run.instance, "milp", extend=add_nothing, **vars(run.options))


def add_nothing(model: pyo.ConcreteModel) -> None:
    """Any extension makes `milp` solve the exact model."""


def _reduced_model(instance: Instance) -> pyo.ConcreteModel:
    return model_of(instance, without_tolerance(problem_of(instance)), {}, exact=False)


def _handed_to_highs(build: Callable[[Instance], pyo.ConcreteModel], run: Run) -> Result:
    """As a user of Pyomo would do it. HiGHS gets the whole time limit, and the evaluator prices its plan."""
    search = Search(run.instance, run.options, run.method)
    model = build(run.instance)
    results = SolverFactory("highs").solve(
        model,
        time_limit=run.options.time_limit,
        rel_gap=run.options.gap,
        threads=run.options.jobs,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    if results.incumbent_objective is not None:
        results.solution_loader.load_vars()
        search.offer(extract_plan(run.instance, model))
    if results.objective_bound is not None:
        search.raise_bound(results.objective_bound)
    return search.result()

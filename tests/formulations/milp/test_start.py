"""The plan that the search holds is HiGHS's first solution, whatever the rules."""

import math
import random
from functools import cache
from itertools import groupby

import pytest
from cases import DATA, EXAMPLES, FLEET_OPTIMA, FLEETS, example
from cross_check import assert_proves, prove
from enumeration import fleet_case, solved_case, solved_fleet_case, tiny_case

import lcirp
from lcirp.formulations.milp.solve import branching, refinement
from lcirp.model.plan import plan_from_nodes
from lcirp.model.rules import RULES
from lcirp.support.problem import problem_of
from lcirp.support.quantities import best_quantities
from lcirp.support.search import Options, Search
from lcirp.support.tours import timed_tours

CASES = [(tiny_case, seed) for seed in range(70, 100)] + [(fleet_case, seed) for seed in range(40)]


def random_tours(problem, draw):
    """One day's tours over random retailers, each with a random type and departure that keep its hours."""
    visited = [node for node in range(problem.size) if draw.random() < 0.8]
    draw.shuffle(visited)
    tours = []
    for _, group in groupby(visited, key=lambda _: draw.random() < 0.7):
        timed = timed_tours(problem, list(group), draw.randrange(len(problem.vehicle_types)))
        tours += draw.sample(timed, min(len(timed), 1))
    return tours


@cache
def poor_plan(family, seed):
    """The first feasible plan with a route among random ones, or None."""
    instance = family(seed)
    problem = problem_of(instance)
    draw = random.Random(seed)
    for _ in range(30):
        days = best_quantities(problem, [random_tours(problem, draw) for _ in range(problem.days)])
        if days is not None and any(days):
            plan = plan_from_nodes(instance, days)
            if lcirp.evaluate(instance, plan).feasible:
                return plan
    return None


def cases_with_a_plan():
    return [(family(seed), plan) for family, seed in CASES if (plan := poor_plan(family, seed))]


def routes_of(plan):
    return [
        sorted((route.vehicle_type, [stop.retailer for stop in route.stops]) for route in day)
        for day in plan.days
    ]


def assert_is_the_first_solution(instance, start, monkeypatch):
    """Through the method itself, so with its breakpoints and its cuts. Gives the solution's objective."""
    search = Search(instance, Options(gap=0), "milp")
    evaluation = search.offer(start)
    solutions = []

    def stop(_round, solution):
        solutions.append(solution)
        search.interrupted = True

    monkeypatch.setattr(refinement._Round, "_take", stop)
    monkeypatch.setattr(search, "raise_bound", lambda bound: None)  # else the root may prove the start
    refinement.refine(search)
    assert routes_of(plan_from_nodes(instance, solutions[0].days)) == routes_of(start), instance.name
    assert solutions[0].objective <= evaluation.cost * (1 + 1e-6) + 1e-6, instance.name
    return solutions[0].objective


def test_the_cases_cover_the_rules():
    instances = [instance for instance, _ in cases_with_a_plan()]
    assert len(instances) >= 40
    assert [rule for rule, is_used in RULES.items() if sum(map(is_used, instances)) < 3] == []
    assert sum(instance.scenarios is not None for instance in instances) >= 3


def test_highs_accepts_a_poor_start(monkeypatch):
    """Without presolve, which would take a useless route out of the start."""
    monkeypatch.setitem(branching._OPTIONS, "presolve", "off")
    for instance, start in cases_with_a_plan():
        assert_is_the_first_solution(instance, start, monkeypatch)


@pytest.mark.parametrize("name", [*EXAMPLES, *FLEET_OPTIMA])
def test_highs_accepts_an_optimal_start_at_its_true_cost(name, monkeypatch):
    folder = FLEETS if name in FLEET_OPTIMA else DATA
    instance = lcirp.load(FLEETS / f"{name}.toml") if name in FLEET_OPTIMA else example(name)
    start = lcirp.read_plan(folder / f"{name}.plan.json", instance)
    objective = assert_is_the_first_solution(instance, start, monkeypatch)
    assert objective == pytest.approx(lcirp.evaluate(instance, start).cost, rel=1e-4)


@pytest.mark.parametrize(
    ("family", "solved", "seed"),
    [(tiny_case, solved_case, seed) for seed in (84, 86, 87, 93)]
    + [(fleet_case, solved_fleet_case, seed) for seed in (8, 9, 10, 15)],
)
def test_a_poor_start_still_leads_to_the_optimum(family, solved, seed):
    instance, optimum = solved(seed)
    start = poor_plan(family, seed)
    assert optimum + 0.01 < lcirp.evaluate(instance, start).cost < math.inf
    assert_proves(prove(instance, "milp", start=start), optimum)


@pytest.mark.parametrize("limit", [{"time_limit": 0.01}, {"gap": 0.5}])
def test_a_run_that_ends_early_is_no_worse_than_its_start(limit):
    instance = example("paper-5x3")
    start = lcirp.read_plan(DATA / "paper-5x3.plan.json", instance)
    assert lcirp.solve(instance, "milp", start=start, **limit).cost <= lcirp.evaluate(instance, start).cost

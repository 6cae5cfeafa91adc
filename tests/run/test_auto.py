"""How `auto` shares its cores and plans, and what it does when an exact method fails."""

import threading
import time

import pytest
from cases import DATA, example

import lcirp
from lcirp.formulations import branch_price, milp
from lcirp.formulations.branch_price import scaled_search
from lcirp.heuristics import alns
from lcirp.model.errors import SolverError
from lcirp.run import solve as solving
from lcirp.run.alns_turns import polish_promising_plan
from lcirp.support.problem import problem_of
from lcirp.support.search import Options, Search, SideSearch

OPTIMUM = 2626.0887


def optimal_plan():
    return lcirp.read_plan(DATA / "tight-supply.plan.json", example("tight-supply"))


@pytest.mark.parametrize(
    ("method", "options", "jobs"),
    [("auto", {}, 3), ("auto", {"iterations": 10}, 1), ("auto", {"jobs": 2}, 2), ("branch-price", {}, 1)],
)
def test_only_auto_without_iterations_takes_all_cores(monkeypatch, method, options, jobs):
    monkeypatch.setattr(solving, "usable_cores", lambda: 3)
    threads = threading.active_count()
    result = lcirp.solve(example("tight-supply"), method, **options)
    assert (result.status, result.options["jobs"]) == ("optimal", jobs)
    assert threading.active_count() == threads


def test_side_by_side_each_method_gets_the_others_plans(monkeypatch):
    taken = []

    def waiting_proof(search, **_):
        while search.plan is None and not search.should_stop():
            time.sleep(0.01)
        taken.append(search.cost)
        search.offer(optimal_plan())
        while len(taken) < 2 and not search.should_stop():
            time.sleep(0.01)
        search.raise_bound(search.cost)
        yield

    def waiting_search(side):
        side.offer(lcirp.Plan(()))
        while not (plan := side.shared_plan()) and not side.should_stop():
            time.sleep(0.01)
        taken.append(plan)

    monkeypatch.setattr(branch_price, "steps", waiting_proof)
    monkeypatch.setattr(alns, "run", waiting_search)
    instance = example("tight-supply", **{"service.min_fill_rate": 0, "product.shortage_cost": 100})
    lcirp.solve(instance, jobs=2)
    assert taken[:2] == [lcirp.evaluate(instance, lcirp.Plan(())).cost, optimal_plan()]


def test_alns_goes_on_from_a_shared_plan():
    instance = lcirp.load("paper-8x7")
    main = Search(instance, Options())
    side = SideSearch(main, "alns", Options(iterations=30))
    main.offer(lcirp.solve(instance, "branch-price").plan)
    assert lcirp.solve(instance, "alns", iterations=30).cost > main.cost + 1
    alns.run(side)
    assert side.cost == pytest.approx(main.cost)


def test_a_promising_plan_is_polished_even_if_it_is_not_the_best():
    instance = lcirp.load("paper-15")
    worse, better = (lcirp.solve(instance, "alns", iterations=count) for count in (0, 30))
    search = Search(instance, Options(time_limit=60))
    search.offer(better.plan)
    search.promising_plan = worse.plan
    polish_promising_plan(search)
    assert search.cost < better.cost < worse.cost
    assert search.promising_plan is None


def test_on_one_core_an_open_proof_pauses_for_the_search(monkeypatch):
    def endless(search, **_):
        while not search.should_stop():
            time.sleep(0.01)
            yield

    methods = []
    monkeypatch.setattr(branch_price, "steps", endless)
    lcirp.solve(
        example("tight-supply"), jobs=1, time_limit=2, progress=lambda now: methods.append(now.method)
    )
    turns = [method for method, before in zip(methods, [None, *methods], strict=False) if method != before]
    assert turns == ["alns", "branch-price", "alns", "branch-price"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_plan_from_a_dive_is_polished_between_two_steps_and_not_within_one(monkeypatch, jobs):
    events = []

    def diving(search):
        search.promising_plan = optimal_plan()
        search.should_stop()
        events.append("the step ends")
        yield
        events.append("the next begins")
        search.raise_bound(search.cost)

    monkeypatch.setattr(branch_price, "steps", diving)
    monkeypatch.setattr(alns, "polish", lambda search: events.append(search.plan))
    result = lcirp.solve(example("tight-supply"), jobs=jobs)
    assert events == ["the step ends", optimal_plan(), "the next begins"]
    assert result.cost == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.parametrize("fault", ["error", "false bound"])
def test_a_failed_method_costs_its_bound_and_not_the_plan(monkeypatch, jobs, fault):
    def failing(search, **_):
        search.raise_bound(100.0)
        if fault == "error":
            raise SolverError("it broke")
        search.raise_bound(1e9)
        search.offer(optimal_plan())

    monkeypatch.setattr(branch_price, "steps", failing)
    monkeypatch.setattr(milp, "run", failing)
    result = lcirp.solve(example("tight-supply"), jobs=jobs, time_limit=1.5)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.cost == pytest.approx(OPTIMUM, rel=0.01)
    assert [note.split()[:2] for note in result.notes[:2]] == [
        ["branch-price", "failed,"],
        ["milp", "failed,"],
    ]
    assert all(point.bound is None for point in result.history)


def test_a_first_anneal_that_gets_no_time_is_not_the_last(monkeypatch):
    calls = []

    def starved_search(side):
        side.statistics["alns"] = {"iterations": 0}
        calls.append(side.options.seed)

    monkeypatch.setattr(alns, "run", starved_search)
    lcirp.solve(example("tight-supply"), jobs=2)
    assert calls == [0, 1, 2, 3]


def test_a_failed_search_does_not_cost_the_proof(monkeypatch):
    monkeypatch.setattr(alns, "run", lambda _: 1 / 0)
    result = lcirp.solve(example("tight-supply"), jobs=2)
    assert (result.status, result.notes) == ("optimal", ("alns failed beside the proof: division by zero",))


def test_a_bound_from_the_tree_that_passes_a_plan_is_reported(monkeypatch):
    """Here the tree is made to bound a problem whose vehicles are too small."""
    widen = scaled_search.with_tolerance
    smaller = problem_of(example("tight-supply", **{"fleet.capacity": 1}))
    monkeypatch.setattr(scaled_search, "with_tolerance", lambda _: widen(smaller))
    with pytest.raises(SolverError, match="branch-price"):
        lcirp.solve(example("tight-supply"), "branch-price", start=optimal_plan())


def test_an_error_in_the_callers_progress_function_is_not_taken_for_a_solvers():
    faults = [ZeroDivisionError]

    def progress(now):
        if now.method == "branch-price" and faults:
            raise faults.pop()

    with pytest.raises(ZeroDivisionError):
        lcirp.solve(example("tight-supply"), jobs=2, progress=progress)

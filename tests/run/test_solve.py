"""What `solve` promises whatever the method: starts, limits, statuses and Ctrl-C."""

import json
import math
import os
import signal
import subprocess
import sys

import psutil
import pytest
from cases import DATA, example

import lcirp
from lcirp.formulations.branch_price.routes import enumeration
from lcirp.model.errors import SolverError, TooLargeError
from lcirp.run.methods import DECLARED, EXACT_METHODS, METHODS
from lcirp.support.search import Options, Search

OPTIMAL_PLAN = DATA / "tight-supply.plan.json"


@pytest.mark.parametrize("method", ["auto", "milp"])
def test_proves_an_optimum(method):
    result = lcirp.solve(example("tight-supply"), method, time_limit=300)
    assert (result.status, result.method) == ("optimal", method)
    assert result.bound <= result.cost == pytest.approx(2626.0887, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_never_returns_worse_than_its_start(method):
    result = lcirp.solve(example("tight-supply"), method, start=OPTIMAL_PLAN, time_limit=1e-3)
    assert result.cost == pytest.approx(2626.0887, abs=1e-4)


def test_a_start_that_breaks_a_rule_is_named_and_left():
    result = lcirp.solve(
        example("tight-supply", **{"fleet.capacity": 200}), "branch-price", start=OPTIMAL_PLAN
    )
    assert result.evaluation.feasible
    assert "start plan is not used" in result.notes[0]


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_a_time_out_is_not_infeasibility(method):
    full_service = {"service.min_fill_rate": 1}
    hurried = lcirp.solve(lcirp.load("paper-15", settings=full_service), method, time_limit=1e-3)
    assert (hurried.status, hurried.plan) == ("unknown", None)
    no_fleet = lcirp.load("paper-15", settings=full_service | {"fleet.vehicles": 0})
    assert lcirp.solve(no_fleet, method).status == "infeasible"


@pytest.mark.parametrize(("method", "retailers"), [("branch-price", 501), ("milp", 61)])
def test_past_its_limit_a_method_names_another(method, retailers):
    with pytest.raises(TooLargeError, match=r"limit.*--method alns"):
        lcirp.solve(lcirp.generate(retailers), method)


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_no_proof_is_tried_where_rounding_would_be_worth_a_delivery(method):
    endless = {"fleet.capacity": 1e9, "depot.stock": 1e9, "depot.holding_cost": 5}
    with pytest.raises(TooLargeError, match=r"lower fleet\.capacity"):
        lcirp.solve(lcirp.load("paper-5x3", settings=endless), method)


def test_branch_price_turns_to_search_where_no_order_of_stops_beats_another():
    dear = {"product.price": 1e5, "fleet.capacity": 1000, "depot.closes": None, "service.min_fill_rate": 1}
    result = lcirp.solve(lcirp.load("paper-8x7", settings=dear | {"days": 2}), "branch-price")
    assert (result.status, "root_rounds" in result.statistics) == ("optimal", True)


def test_auto_gives_a_bound_past_the_size_of_the_tree():
    result = lcirp.solve(lcirp.generate(70, 2), iterations=50)
    assert (result.status, result.notes) == ("feasible", ())
    assert 0 < result.gap < 0.05


def test_auto_says_when_a_plan_has_no_bound():
    result = lcirp.solve(lcirp.generate(30, 32), iterations=50)
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)
    assert "no bound" in result.notes[0]


def drop_rule(monkeypatch, rule, *methods):
    for name in methods:
        monkeypatch.setitem(DECLARED, name, DECLARED[name]._replace(rules=DECLARED[name].rules - {rule}))


def test_a_method_refuses_by_name_a_rule_that_it_does_not_declare(monkeypatch):
    drop_rule(monkeypatch, "depot_stock", "tsga-lns", "milp")
    with pytest.raises(lcirp.InputError, match="not support depot_stock; use --method branch-price or alns"):
        lcirp.solve(example("tight-supply"), "tsga-lns")
    assert lcirp.solve(example("paper-5x3"), "tsga-lns", iterations=0).plan
    assert lcirp.compare(example("tight-supply"), ["milp"])["status"].tolist() == ["optimal", "unsupported"]


def test_auto_passes_over_an_exact_method_that_lacks_a_rule(monkeypatch):
    drop_rule(monkeypatch, "depot_stock", "branch-price")
    assert lcirp.solve(example("tight-supply"), gap=0.2).statistics["exact_method"] == "milp"
    drop_rule(monkeypatch, "depot_stock", "milp")
    result = lcirp.solve(example("tight-supply"), iterations=50)
    assert (result.bound, result.notes) == (
        None,
        ("This plan has no bound: no exact method supports its rules.",),
    )


def test_branch_price_turns_to_search_when_the_catalogue_outgrows_memory(monkeypatch):
    monkeypatch.setattr(enumeration, "MEMORY_BYTES", 0)
    result = lcirp.solve(example("tight-supply"), "branch-price")
    assert (result.status, "root_rounds" in result.statistics) == ("optimal", True)


@pytest.mark.parametrize(
    "options",
    [{"method": "best"}, {"time_limit": 0}, {"time_limit": math.nan}, {"gap": -1}, {"seed": -1}, {"jobs": 0}],
)
def test_refuses_bad_options(options):
    with pytest.raises(lcirp.InputError, match=next(iter(options)).replace("_", " ")):
        lcirp.solve(example("tight-supply"), **options)


@pytest.mark.parametrize("bound", [2700, math.inf])
def test_a_bound_above_a_feasible_cost_is_an_error(bound):
    instance = example("tight-supply")
    search = Search(instance, Options())
    search.offer(lcirp.read_plan(OPTIMAL_PLAN, instance))
    with pytest.raises(SolverError):
        search.raise_bound(bound)


@pytest.mark.parametrize("method", METHODS)
def test_ctrl_c_returns_the_best_plan_so_far(method):
    def interrupt(progress):
        if progress.cost is not None:
            os.kill(os.getpid(), signal.SIGINT)

    children = psutil.Process().children()
    result = lcirp.solve(lcirp.load("paper-8x7"), method, progress=interrupt)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert result.bound is None or result.bound <= 11909.69
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert psutil.Process().children() == children


def test_ctrl_c_at_the_terminal_still_writes_the_plan(tmp_path):
    command = [sys.executable, "-m", "lcirp", "solve", "paper-15", "--method", "milp", "--out", "plan.json"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, start_new_session=True
    ) as process:
        next(line for line in process.stderr if b" s: cost" in line)
        os.killpg(process.pid, signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "feasible"

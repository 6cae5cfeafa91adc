"""The two promises to users of the first release: its files still open, and its names and flags still work.

The expected values are what that release wrote, in tests/data/release. Additions pass; changes do not.
"""

import csv
import json
import shlex
import shutil

import interface
import pandas as pd
import pytest
from cases import DATA
from commands import run
from matplotlib.figure import Figure

import lcirp
from lcirp.benchmarks.campaign.running import Resources
from lcirp.report import plots
from lcirp.support.result import versions

RELEASE = DATA / "release"
PRICE = ["--set", "product.shortage_cost=20"]
ARGUMENTS = {
    "generated": ["generated.toml", *PRICE],
    "shops": ["shops.csv", *PRICE, "--set", "distances.file=km.csv", "--scenarios", "scenarios.csv"],
}


def stored(name):
    return json.loads((RELEASE / name).read_text(encoding="utf-8"))


RELEASED = stored("interface.json")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "release"))


@pytest.fixture(scope="module")
def result():
    instance = lcirp.load(RELEASE / "generated.toml", settings={"product.shortage_cost": 20})
    return lcirp.solve(instance, "milp", start=RELEASE / "generated.plan.json")


def leaves(document, path=()):
    """Every value of a JSON document, by its path of keys and positions."""
    if not isinstance(document, dict | list):
        return {path: document}
    entries = document.items() if isinstance(document, dict) else enumerate(document)
    return {place: leaf for key, value in entries for place, leaf in leaves(value, (*path, key)).items()}


def keys_of(document):
    """Every path of keys in a JSON document, without regard to the lengths of its lists."""
    if isinstance(document, list):
        return set().union(*map(keys_of, document))
    if not isinstance(document, dict):
        return set()
    return {(key, *below) for key, value in document.items() for below in {(), *keys_of(value)}}


def assert_holds(today, released):
    """Every released value is still there, in the same place. There may be more."""
    found = leaves(today)
    for place, value in leaves(released).items():
        close = pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
        assert found.get(place, "absent") == close, place


def stops_of(plan_file):
    return [stop for day in plan_file["days"] for route in day["routes"] for stop in route["stops"]]


def rows_of(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ARGUMENTS)
def test_an_instance_is_understood_as_it_was(name):
    today, released = run("check", *ARGUMENTS[name], "--json").json, stored(f"{name}.check.json")
    assert set(released.pop("defaults")) <= set(today["defaults"])  # a new setting may come between two
    assert keys_of(released) <= keys_of(today)
    assert_holds(today, released)


def test_a_seed_generates_the_same_instance():
    today, released = lcirp.generate(4, 3, 1), lcirp.load("generated.toml")
    assert (today.name, today.depot, today.retailers) == (released.name, released.depot, released.retailers)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_plan_opens_whole_and_costs_what_it_did(name, suffix):
    source, *options = ARGUMENTS[name]
    outcome = run("evaluate", source, f"{name}.plan.{suffix}", *options, "--json")
    released = stored(f"{name}.plan.json")
    assert outcome.code == 0, outcome.err
    assert len(stops_of(outcome.json)) == len(stops_of(released)) > 3
    figures = ("days", "cost", "costs", "emissions_kg", "fill_rate")
    assert_holds(outcome.json, {key: released[key] for key in figures})


def test_a_plan_file_still_has_every_key(result):
    released = stored("generated.plan.json") | {"statistics": {}}  # those are each method's own affair
    assert keys_of(released) <= keys_of(result.to_dict())


def test_the_plans_of_a_comparison_cost_what_its_table_says():
    instance = lcirp.load("generated.toml", settings={"product.shortage_cost": 20})
    best = {row["method"]: row["best"] for row in stored("comparison/comparison.json")["rows"]}
    for method, name in (("reference", "reference"), ("milp", "milp"), ("alns", "alns-seed-0")):
        plan = lcirp.read_plan(f"comparison/plans/{name}.json", instance)
        assert lcirp.evaluate(instance, plan).cost == pytest.approx(best[method], rel=1e-9)


def test_a_comparison_still_has_every_key_and_column():
    outcome = run("compare", *ARGUMENTS["generated"], "--seeds", 1, "--time-limit", 1, "--out", "today")
    assert outcome.code == 0, outcome.err
    with open("today/comparison.json", encoding="utf-8") as file:
        assert keys_of(stored("comparison/comparison.json")) <= keys_of(json.load(file))
    assert rows_of("comparison/comparison.csv")[0].keys() <= rows_of("today/comparison.csv")[0].keys()


def test_a_campaign_resumes_without_a_run_and_gives_the_same_tables(monkeypatch):
    about = stored("campaign/campaign.json")
    # A new version number has every run done again, on purpose. Nothing else may.
    monkeypatch.setitem(versions(), "lcirp", about["versions"]["lcirp"])
    monkeypatch.setattr(Resources, "execute", lambda _, runs: pytest.fail(f"{len(runs)} runs are done again"))
    shutil.rmtree("campaign/tables")
    outcome = run(*shlex.split(about["command"])[1:])
    assert outcome.code == 0, outcome.err
    assert "8 runs: 8 on disk, 0 to do" in outcome.err
    for name in ("runs.csv", "tables/summary.csv", "tables/methods.csv", "tables/paired-tests.csv"):
        today, released = (pd.read_csv(f"{folder}/{name}") for folder in ("campaign", RELEASE / "campaign"))
        pd.testing.assert_frame_equal(today[list(released)], released, rtol=1e-9)


def test_every_plan_of_the_campaign_costs_what_its_row_says():
    settings = {"product.shortage_cost": 20, "distances.round": True}
    sources = {"generated-4x3-1": "generated.toml", "shops": "shops.csv"}
    rows = rows_of("campaign/runs.csv")
    assert len(rows) == 8
    for row in rows:
        instance = lcirp.load(sources[row["instance"]], settings=settings)
        evaluation = lcirp.evaluate(instance, lcirp.read_plan(f"campaign/{row['plan']}", instance))
        assert (evaluation.feasible, evaluation.cost) == (True, pytest.approx(float(row["cost"]), rel=1e-9))


def test_every_name_is_importable():
    assert set(RELEASED["names"]) <= set(lcirp.__all__)
    assert all(callable(getattr(lcirp, name)) for name in RELEASED["names"])
    assert issubclass(lcirp.InputError, ValueError)


@pytest.mark.parametrize("function", RELEASED["functions"])
def test_a_function_takes_what_it_took(function):
    today, released = interface.parameters_of(function), RELEASED["functions"][function]
    if function == "lcirp:solve":  # how many cores it takes by default is no promise
        today["jobs"]["default"] = released["jobs"]["default"]
    assert_holds(today, released)
    assert [name for name in today if name in released] == list(released)
    by_position = [name for name in released if released[name]["kind"] != "KEYWORD_ONLY"]
    assert list(today)[: len(by_position)] == by_position
    assert [name for name in today if name not in released and today[name]["default"] == "required"] == []


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_a_command_takes_what_it_took(command):
    today, released = interface.commands()[command], RELEASED["commands"][command]
    if command == "solve":
        today["--jobs"]["default"] = released["--jobs"]["default"]
    if command == "bench":  # with --suite it needs no instance
        today["argument 1"]["default"] = released["argument 1"]["default"]
    assert_holds(today, released)
    assert [name for name in today if name not in released and today[name]["default"] == "required"] == []


def test_a_result_has_its_attributes(result):
    released = stored("generated.plan.json")
    assert (result.status, result.interrupted, result.notes) == ("optimal", False, ())
    for subject in (result, result.evaluation):
        for name in ("cost", "costs", "emissions_kg", "fill_rate"):
            expected = released[name] | {"labour": 0} if name == "costs" else released[name]
            assert getattr(subject, name) == pytest.approx(expected, rel=1e-3)
    assert 0 <= result.gap == pytest.approx(1 - result.bound / result.cost, abs=1e-12)
    last = result.history[-1]
    assert last[:5] == (last.seconds, "milp", last.iteration, result.cost, last.bound)
    assert 0 < last.seconds <= result.seconds
    assert (result.evaluation.feasible, result.evaluation.violations) == (True, [])
    assert len(result.evaluation.trips) == sum(map(len, result.plan.days))


def test_a_plan_has_its_days_routes_and_stops():
    plan = lcirp.read_plan("generated.plan.json", lcirp.load("generated.toml"))
    stops = [stop for routes in plan.days for route in routes for stop in route.stops]
    released = stops_of(stored("generated.plan.json"))
    assert [{"retailer": stop.retailer, "quantity": stop.quantity} for stop in stops] == released


@pytest.mark.parametrize("name", RELEASED["frames"])
def test_a_frame_has_its_columns(result, name):
    for subject in (result,) if name == "history_frame" else (result, result.evaluation):
        frame = getattr(subject, name)()
        assert set(RELEASED["frames"][name]) <= set(frame)
        assert len(frame) > 0


def test_compare_gives_its_columns(result):
    table = lcirp.compare(result.instance, "milp", time_limit=0.2)
    assert set(RELEASED["comparison_columns"]) <= set(table)


@pytest.mark.parametrize("name", interface.PLOTS)
def test_a_plot_takes_a_result(result, name):
    figure = getattr(plots, f"plot_{name}")([result] if name == "convergence" else result)
    assert isinstance(figure, Figure)
    assert figure.axes[0].has_data()

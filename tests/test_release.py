"""The two promises to users of a release: its files still open, and its names and flags still work.

The expected values are what each release wrote, in tests/data. Additions pass; changes do not.
"""

import csv
import json
import shlex
import shutil
import sys
from pathlib import Path

import interface
import pandas as pd
import pytest
from cases import DATA
from commands import run
from matplotlib.figure import Figure

import lcirp
from lcirp.benchmarks.simulate.simulation import SimulationOptions, simulate
from lcirp.benchmarks.simulate.table import policy_frame
from lcirp.report import plots
from lcirp.support.result import versions

FIRST = DATA / "release"
SECOND = DATA / "release-2"
PRICE = ["--set", "product.shortage_cost=20"]
SHOPS_FILES = ["--set", "distances.file=km.csv", "--scenarios", "scenarios.csv"]
# Each stored instance, and the arguments that it was read with.
ARGUMENTS = {
    (FIRST, "generated"): ["generated.toml", *PRICE],
    (FIRST, "shops"): ["shops.csv", *PRICE, *SHOPS_FILES],
    (SECOND, "generated"): ["generated.toml"],
    (SECOND, "fleets"): ["fleets.toml"],
}
# The suites' commands have these flags too, but no page of a release offers them.
UNDOCUMENTED_FLAGS = {"--commit", "--generations", "--half", "--skip"}


def stored(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


INTERFACES = {release: stored(release / "interface.json") for release in (FIRST, SECOND)}


def name_in_test_id(value):
    return value.name if isinstance(value, Path) else None


def for_each(names, cases):
    return pytest.mark.parametrize(names, list(cases), ids=name_in_test_id)


def for_each_released(part):
    """Every entry of a part of the interface, in each release."""
    entries = [(release, name) for release, released in INTERFACES.items() for name in released[part]]
    return for_each(("release", "name"), entries)


@pytest.fixture
def in_a_copy_of(tmp_path, monkeypatch):
    return lambda release: monkeypatch.chdir(shutil.copytree(release, tmp_path / "release"))


@pytest.fixture(scope="module")
def result():
    instance = lcirp.load(FIRST / "generated.toml", settings={"product.shortage_cost": 20})
    return lcirp.solve(instance, "milp", start=FIRST / "generated.plan.json")


@pytest.fixture(scope="module")
def front():
    return lcirp.front(lcirp.generate(2, 1, min_fill_rate=1), 2, method="milp")


def leaves(document, path=()):
    """Every value of a JSON document, by its path of keys and positions."""
    if not isinstance(document, dict | list):
        return {path: document}
    entries = document.items() if isinstance(document, dict) else enumerate(document)
    return {place: leaf for key, value in entries for place, leaf in leaves(value, (*path, key)).items()}


def keys_of(document):
    """Every path of keys in a JSON document, without regard to the lengths of its lists.

    What `statistics` holds is each method's own affair, and depends on the course of the run.
    """
    if isinstance(document, list):
        return set().union(*map(keys_of, document))
    if not isinstance(document, dict):
        return set()
    paths = {(key,) for key in document}
    for key in document.keys() - {"statistics"}:
        paths |= {(key, *below) for below in keys_of(document[key])}
    return paths


def assert_holds(today, released):
    """Every released value is still there, in the same place. There may be more."""
    found = leaves(today)
    for place, value in leaves(released).items():
        close = pytest.approx(value, rel=1e-9) if isinstance(value, float) else value
        assert found.get(place, "absent") == close, place


def routes_of(plan_file):
    return [route for day in plan_file["days"] for route in day["routes"]]


def stops_of(plan_file):
    return [stop for route in routes_of(plan_file) for stop in route["stops"]]


def rows_of(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def assert_has_the_columns(today, released):
    assert rows_of(released)[0].keys() <= rows_of(today)[0].keys()


# Stored files


@for_each(("release", "name"), ARGUMENTS)
def test_an_instance_is_understood_as_it_was(in_a_copy_of, release, name):
    in_a_copy_of(release)
    today = run("check", *ARGUMENTS[release, name], "--json").json
    released = stored(f"{name}.check.json")
    assert set(released.pop("defaults")) <= set(today["defaults"])  # a new setting may come between two
    assert keys_of(released) <= keys_of(today)
    assert_holds(today, released)


def test_a_seed_generates_the_same_instance():
    today = lcirp.generate(4, 3, 1)
    released = lcirp.load(FIRST / "generated.toml")
    assert (today.name, today.depot, today.retailers) == (released.name, released.depot, released.retailers)


def test_a_seed_generates_the_same_fleet():
    fleet = {"vehicle_types": 3, "departure": "chosen", "max_hours": 7.0, "cost_per_hour": 10.0}
    service = {"hard_windows": True, "closed_share": 1.0, "shelf_days": 2.0, "min_fill_rate": 0.9}
    today = lcirp.generate(3, 2, 1, **fleet, **service)
    released = lcirp.load(SECOND / "generated.toml")
    for part in ("name", "depot", "retailers", "fleet", "vehicles", "service"):
        assert getattr(today, part) == getattr(released, part)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@for_each(("release", "name"), ARGUMENTS)
def test_a_plan_opens_whole_and_costs_what_it_did(in_a_copy_of, release, name, suffix):
    in_a_copy_of(release)
    source, *options = ARGUMENTS[release, name]
    outcome = run("evaluate", source, f"{name}.plan.{suffix}", *options, "--json")
    released = stored(f"{name}.plan.json")
    assert outcome.code == 0, outcome.err
    assert len(stops_of(outcome.json)) == len(stops_of(released)) > (3 if release == FIRST else 2)
    figures = ("format", "days", "cost", "costs", "emissions_kg", "fill_rate")
    assert_holds(outcome.json, {key: released[key] for key in figures})


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_plan_of_format_2_is_written_with_its_sheets_and_columns(in_a_copy_of, suffix):
    in_a_copy_of(SECOND)
    outcome = run("evaluate", "fleets.toml", "fleets.plan.json", "--out", f"today.{suffix}")
    assert outcome.code == 0, outcome.err
    if suffix == "csv":
        assert_has_the_columns("today.csv", "fleets.plan.csv")
    else:
        today = pd.read_excel("today.xlsx", sheet_name=None, engine="calamine")
        for sheet, released in pd.read_excel("fleets.plan.xlsx", sheet_name=None, engine="calamine").items():
            assert set(released) <= set(today[sheet])


def test_a_plan_file_still_has_every_key(result):
    assert keys_of(stored(FIRST / "generated.plan.json")) <= keys_of(result.to_dict())


def test_a_plan_file_of_format_2_still_has_every_key():
    solved = lcirp.solve(lcirp.load(SECOND / "fleets.toml"), "milp", start=SECOND / "fleets.plan.json")
    released = stored(SECOND / "fleets.plan.json")
    assert keys_of(released) <= keys_of(solved.to_dict())
    assert released["statistics"].keys() <= solved.statistics.keys()
    assert (solved.status, solved.cost) == ("optimal", pytest.approx(released["cost"], rel=1e-4))


def test_the_plans_of_a_comparison_cost_what_its_table_says():
    instance = lcirp.load(FIRST / "generated.toml", settings={"product.shortage_cost": 20})
    best = {row["method"]: row["best"] for row in stored(FIRST / "comparison/comparison.json")["rows"]}
    for method, name in (("reference", "reference"), ("milp", "milp"), ("alns", "alns-seed-0")):
        plan = lcirp.read_plan(FIRST / f"comparison/plans/{name}.json", instance)
        assert lcirp.evaluate(instance, plan).cost == pytest.approx(best[method], rel=1e-9)


def test_a_comparison_still_has_every_key_and_column(in_a_copy_of):
    in_a_copy_of(FIRST)
    outcome = run("compare", "generated.toml", *PRICE, "--seeds", 1, "--time-limit", 1, "--out", "today")
    assert outcome.code == 0, outcome.err
    assert keys_of(stored("comparison/comparison.json")) <= keys_of(stored("today/comparison.json"))
    assert_has_the_columns("today/comparison.csv", "comparison/comparison.csv")


def test_the_plans_of_a_front_cost_and_emit_what_its_table_says():
    instance = lcirp.load(SECOND / "fleets.toml", settings={"carbon.price": 0})
    points = rows_of(SECOND / "front/front.csv")
    assert len(points) == 3
    for point in points:
        evaluation = lcirp.evaluate(instance, lcirp.read_plan(SECOND / "front" / point["plan"], instance))
        assert evaluation.feasible
        assert evaluation.cost == pytest.approx(float(point["cost"]), rel=1e-9)
        assert evaluation.emissions_kg == pytest.approx(float(point["emissions_kg"]), rel=1e-9)


@pytest.mark.slow
def test_a_front_still_has_every_key_and_column(in_a_copy_of):
    in_a_copy_of(SECOND)
    outcome = run("front", "fleets.toml", "--method", "milp", "--points", 2, "--out", "today")
    assert outcome.code == 0, outcome.err
    assert keys_of(stored("front/front.json")) <= keys_of(stored("today/front.json"))
    assert_has_the_columns("today/front.csv", "front/front.csv")


@pytest.mark.slow
def test_a_simulation_still_has_every_key_and_column(in_a_copy_of):
    in_a_copy_of(SECOND)
    sizes = ["--scenarios", 2, "--draws", 3, "--solved-draws", 2, "--replications", 0]
    outcome = run("simulate", "generated.toml", "--method", "milp", *sizes, "--out", "today")
    assert outcome.code == 0, outcome.err
    assert keys_of(stored("simulation/simulation.json")) <= keys_of(stored("today/simulation.json"))
    for table in ("simulation.csv", "draws.csv"):
        assert_has_the_columns(f"today/{table}", f"simulation/{table}")


@for_each(("release", "runs"), [(FIRST, 8), (SECOND, 5)])
def test_a_campaign_resumes_without_a_run_and_gives_the_same_tables(in_a_copy_of, monkeypatch, release, runs):
    """The second release's has a user's own method, from a file, and a plan from another program."""
    in_a_copy_of(release)
    about = stored("campaign/campaign.json")
    # A new version number has every run done again, on purpose. Nothing else may.
    monkeypatch.setitem(versions(), "lcirp", about["versions"]["lcirp"])
    shutil.rmtree("campaign/tables")
    outcome = run(*shlex.split(about["command"])[1:])
    assert outcome.code == 0, outcome.err
    assert f"{runs} runs: {runs} on disk, 0 to do" in outcome.err
    assert contents_of(Path("campaign/plans")) == contents_of(release / "campaign/plans")
    assert keys_of(about) <= keys_of(stored("campaign/campaign.json"))
    for name in ("runs.csv", "tables/summary.csv", "tables/methods.csv", "tables/paired-tests.csv"):
        today = pd.read_csv(f"campaign/{name}")
        released = pd.read_csv(release / "campaign" / name)
        pd.testing.assert_frame_equal(today[list(released)], released, rtol=1e-9)


def contents_of(folder):
    """A run that is done again changes its file, if only in its seconds."""
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@for_each(
    ("release", "runs", "settings"),
    [(FIRST, 8, {"product.shortage_cost": 20, "distances.round": True}), (SECOND, 5, {})],
)
def test_every_plan_of_a_campaign_costs_what_its_row_says(release, runs, settings):
    sources = {"generated-4x3-1": "generated.toml", "shops": "shops.csv", "fleets": "fleets.toml"}
    rows = rows_of(release / "campaign/runs.csv")
    assert len(rows) == runs
    for row in rows:
        instance = lcirp.load(release / sources[row["instance"]], settings=settings)
        evaluation = lcirp.evaluate(instance, lcirp.read_plan(release / "campaign" / row["plan"], instance))
        assert (evaluation.feasible, evaluation.cost) == (True, pytest.approx(float(row["cost"]), rel=1e-9))


def test_a_method_that_refers_to_a_public_name_keeps_its_digest(result, front):
    """If one has moved, `_RELEASED_IN` of lcirp/user_code/in_memory.py must say where it was."""
    today = interface.digests_of_names(interface.public_objects(result, front))
    assert_holds(today, INTERFACES[SECOND]["digests"])


def test_a_notebook_function_keeps_its_digest():
    released = INTERFACES[SECOND]["notebook"]
    if list(sys.version_info[:2]) != released["python"]:
        pytest.skip("the digest covers bytecode, which differs between versions of Python")
    assert interface.digest_of_notebook_function() == released["digest"]


# Names and flags


@for_each("release", INTERFACES)
def test_every_name_is_importable(release):
    names = INTERFACES[release]["names"]
    assert set(names) <= set(lcirp.__all__)
    assert all(callable(getattr(lcirp, name)) for name in names)
    assert issubclass(lcirp.InputError, ValueError)


def newly_required(today, released):
    return [name for name in today if name not in released and today[name]["default"] == "required"]


@for_each_released("functions")
def test_a_function_is_where_it_was_and_takes_what_it_took(release, name):
    today = interface.parameters_of(name)
    released = INTERFACES[release]["functions"][name]
    if (release, name) == (FIRST, "lcirp:solve"):  # how many cores it takes by default is no promise
        today["jobs"]["default"] = released["jobs"]["default"]
    assert_holds(today, released)
    assert [parameter for parameter in today if parameter in released] == list(released)
    by_position = [parameter for parameter in released if released[parameter]["kind"] != "KEYWORD_ONLY"]
    assert list(today)[: len(by_position)] == by_position
    assert newly_required(today, released) == []


@for_each_released("commands")
def test_a_command_takes_what_it_took(release, name):
    today = interface.commands()[name]
    released = INTERFACES[release]["commands"][name]
    if (release, name) == (FIRST, "solve"):
        today["--jobs"]["default"] = released["--jobs"]["default"]
    if (release, name) == (FIRST, "bench"):  # with --suite it needs no instance
        today["argument 1"]["default"] = released["argument 1"]["default"]
    assert_holds(today, released)
    assert newly_required(today, released) == []


@pytest.mark.filterwarnings("ignore:.*found in sys.modules:RuntimeWarning")  # other tests import the suites
@pytest.mark.parametrize("name", INTERFACES[SECOND]["suite_commands"])
def test_a_suite_runs_as_a_module_and_takes_what_it_took(name):
    released = set(INTERFACES[SECOND]["suite_commands"][name]) - UNDOCUMENTED_FLAGS
    assert released <= set(interface.flags_of_suite(name))


def test_every_public_object_has_its_attributes(result, front):
    for kind, subject in interface.public_objects(result, front).items():
        missing = [name for name in INTERFACES[SECOND]["attributes"][kind] if not hasattr(subject, name)]
        assert missing == [], kind


def test_a_result_has_its_attributes(result):
    released = stored(FIRST / "generated.plan.json")
    assert (result.status, result.interrupted) == ("optimal", False)
    assert [note.partition(",")[0] for note in result.notes] == ["milp started from the given plan"]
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
    plan = lcirp.read_plan(FIRST / "generated.plan.json", lcirp.load(FIRST / "generated.toml"))
    stops = [stop for routes in plan.days for route in routes for stop in route.stops]
    released = stops_of(stored(FIRST / "generated.plan.json"))
    assert [{"retailer": stop.retailer, "quantity": stop.quantity} for stop in stops] == released


def test_a_route_has_its_departure_and_vehicle_type():
    plan = lcirp.read_plan(SECOND / "fleets.plan.json", lcirp.load(SECOND / "fleets.toml"))
    today = [(route.departs, route.vehicle_type) for routes in plan.days for route in routes]
    released = routes_of(stored(SECOND / "fleets.plan.json"))
    assert today == [(route["departs"], route["vehicle_type"]) for route in released]


@for_each_released("frames")
def test_a_frame_has_its_columns(result, release, name):
    for subject in (result,) if name == "history_frame" else (result, result.evaluation):
        frame = getattr(subject, name)()
        assert set(INTERFACES[release]["frames"][name]) <= set(frame)
        assert len(frame) > 0


def test_compare_gives_its_columns(result):
    table = lcirp.compare(result.instance, "milp", time_limit=0.2)
    for released in INTERFACES.values():
        assert set(released["comparison_columns"]) <= set(table)


def test_a_front_gives_its_columns_and_its_plot(front):
    assert set(INTERFACES[SECOND]["front_columns"]) <= set(front.frame())
    assert all(isinstance(point, lcirp.Result) for point in front.points)
    assert plots.plot_front(front).axes[0].has_data()


def test_a_simulation_from_python_gives_its_columns():
    options = SimulationOptions(draws=2, solved_draws=0, replications=0, method="milp", time_limit=1)
    frame = policy_frame(simulate(lcirp.generate(2, 1), options))
    assert rows_of(SECOND / "simulation/simulation.csv")[0].keys() <= set(frame)


@pytest.mark.parametrize("name", interface.PLOTS)
def test_a_plot_takes_a_result(result, name):
    figure = getattr(plots, f"plot_{name}")([result] if name == "convergence" else result)
    assert isinstance(figure, Figure)
    assert figure.axes[0].has_data()

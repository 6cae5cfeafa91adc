"""`compare`: real runs on a small case, and scripted ones for what is hard to bring about."""

import csv
import json
import math
import os
import signal

import pytest
from cases import DATA
from commands import run

import lcirp
from lcirp.benchmarks.compare.comparison import Comparison
from lcirp.benchmarks.compare.daily import plan_daily
from lcirp.benchmarks.compare.notes import comparison_notes
from lcirp.benchmarks.compare.options import ComparisonOptions
from lcirp.benchmarks.compare.running import run_comparison
from lcirp.benchmarks.recording import seeded_cases
from lcirp.model.errors import SolverError, TooLargeError
from lcirp.run import milp_start
from lcirp.run import solve as solving
from lcirp.support.search import Search

OPTIMUM = 3091.976
INSTANCE = lcirp.load("paper-5x3")
BEST = lcirp.read_plan(DATA / "paper-5x3.plan.json", INSTANCE)
NOTHING = lcirp.Plan(())
# All but 25 of each shop's 150 kg are lost at 5, and 12.5 kg are held for a day.
IDLE = 5 * (125 * 5 + 12.5 * (0.1 + 5 * (1 - math.exp(-0.12)) + 0.96))


@pytest.fixture
def script(monkeypatch):
    """Give each method a function of the search in place of its own."""

    def use(**methods):
        def solve(instance, method, time_limit, seed, progress):
            search = Search(instance, solving.Options(time_limit, seed=seed), method, progress)
            return solving.run_search(search, methods[method.replace("-", "_")])

        monkeypatch.setattr(solving, "solve", solve)

    return use


def finds(*plans, bound=None):
    """A method that finds one plan for each seed."""

    def method(search):
        if plans and plans[search.options.seed] is not None:
            search.offer(plans[search.options.seed])
        if bound is not None:
            search.raise_bound(bound)

    return method


def test_the_command_proves_the_optimum_and_writes_everything(tmp_path):
    outcome = run("compare", "paper-5x3", "--method", "tsga-lns", "--seeds", 2, "--out", tmp_path)
    assert outcome.code == 0
    assert "The reference, 3,091.98, is the optimum" in outcome.words
    assert "reference 60 s, tsga-lns 30 s. Heuristics: 2 seeds" in outcome.words
    assert "no run was cut short. Its inner runs end when they stall" in outcome.words
    plans = {path.stem: lcirp.read_plan(path, INSTANCE) for path in (tmp_path / "plans").iterdir()}
    costs = {name: lcirp.evaluate(INSTANCE, plan).cost for name, plan in plans.items()}
    assert costs.pop("reference") == pytest.approx(OPTIMUM, abs=0.3)
    assert set(costs) == {"tsga-lns-seed-0", "tsga-lns-seed-1"}
    row = list(csv.DictReader((tmp_path / "comparison.csv").read_text().splitlines()))[1]
    assert [float(row["best"]), float(row["worst"])] == pytest.approx(sorted(costs.values()))
    assert float(row["mean_gap"]) == pytest.approx(sum(costs.values()) / 2 / OPTIMUM - 1, abs=1e-4)
    for name in ("comparison.md", "comparison.tex", "report.html"):
        assert f"{float(row['worst']):,.2f}" in (tmp_path / name).read_text(encoding="utf-8")
    assert json.loads((tmp_path / "comparison.json").read_text())["reference"]["kind"] == "proven optimum"


@pytest.mark.parametrize(
    ("auto", "milp", "value", "kind"),
    [
        (finds(BEST, bound=OPTIMUM - 0.1), finds(), OPTIMUM, "proven optimum"),
        (finds(BEST), finds(NOTHING, bound=OPTIMUM - 0.1), OPTIMUM, "proven optimum"),  # together
        (finds(BEST, bound=OPTIMUM - 1), finds(bound=2000), OPTIMUM - 1, "lower bound"),
        (finds(NOTHING, bound=2000), finds(bound=3000), 3000, "lower bound"),
        (finds(NOTHING), finds(bound=0), OPTIMUM, "best found"),
    ],
)
def test_the_reference_is_named_for_what_it_is(script, auto, milp, value, kind):
    script(auto=auto, milp=milp, alns=finds(NOTHING, BEST, None))
    table = lcirp.compare(INSTANCE, ["milp", "alns"])
    assert list(table["method"]) == ["reference", "milp", "alns"]
    row = table.iloc[2]
    assert (row["reference"], row["reference_kind"]) == (pytest.approx(value), kind)
    assert (row["runs"], row["plans"]) == (3, 2)
    costs = [OPTIMUM, (OPTIMUM + IDLE) / 2, IDLE]
    assert list(row[["best", "mean", "worst"]]) == pytest.approx(costs)
    gaps = [cost / value - 1 for cost in costs]
    assert list(row[["best_gap", "mean_gap", "worst_gap"]]) == pytest.approx(gaps, abs=1e-6)


@pytest.mark.parametrize("bound", [OPTIMUM + 1, math.inf])
def test_a_bound_above_another_methods_plan_is_an_error(script, bound):
    script(auto=finds(BEST), milp=finds(bound=bound))
    with pytest.raises(SolverError, match=r"milp .* but auto has a plan that costs 3091\.97"):
        lcirp.compare(INSTANCE, ["milp"])


def test_a_method_past_its_limit_is_a_row_and_the_table_fits_80_columns(script):
    def refuse(search):
        raise TooLargeError("past the limit of 3 retailers; use alns")

    script(auto=finds(BEST, bound=3000), milp=refuse, branch_price=finds(), alns=finds(BEST, NOTHING, BEST))
    outcome = run("compare", "paper-5x3", "--method", "milp", "--method", "branch-price", "--method", "alns")
    assert outcome.code == 0
    assert "milp too large branch-price no plan" in outcome.words
    assert "milp did not run: past the limit of 3 retailers; use alns." in outcome.words
    assert "The optimum is not proven" in outcome.words
    assert max(map(len, outcome.out.splitlines())) <= 80


@pytest.fixture
def milp_after_alns(script, monkeypatch):
    """The real `--method milp`, in which alns and HiGHS are scripted."""

    def use(alns, highs, auto):
        stages = {"alns": alns, "milp": highs}
        monkeypatch.setattr(milp_start, "is_tiny", lambda instance: False)
        monkeypatch.setattr(milp_start, "run_method", lambda search: stages[search.method](search))
        script(auto=auto, milp=milp_start.run)

    return use


def notes_in_every_form(outcome, folder):
    """The text of the terminal and of each file that has notes, with its lines joined."""
    texts = [
        (folder / name).read_text("utf-8") for name in ("comparison.md", "comparison.tex", "report.html")
    ]
    document = json.loads((folder / "comparison.json").read_text("utf-8"))
    return [outcome.words, *texts, " ".join(document["notes"])]


@pytest.mark.parametrize(
    ("start", "start_cost", "improved", "verdict"),
    [(BEST, OPTIMUM, False, "HiGHS did not improve it"), (NOTHING, IDLE, True, "HiGHS improved it")],
)
def test_every_form_says_where_milps_start_came_from_and_whether_highs_improved_it(
    milp_after_alns, tmp_path, start, start_cost, improved, verdict
):
    milp_after_alns(alns=finds(start), highs=finds(BEST, bound=3000), auto=finds(BEST, bound=OPTIMUM - 0.1))
    outcome = run("compare", "paper-5x3", "--method", "milp", "--out", tmp_path)
    for text in notes_in_every_form(outcome, tmp_path):
        assert f"milp started from a short run of alns, at a cost of {start_cost:,.2f}; {verdict}." in text
        assert "milp by itself" not in text
    assert f"alns start {start_cost:,.2f} {start_cost / OPTIMUM - 1:.2%}" in outcome.words
    assert max(map(len, outcome.out.splitlines())) <= 80

    document = json.loads((tmp_path / "comparison.json").read_text("utf-8"))
    cost = pytest.approx(start_cost)
    assert document["runs"][1]["start"] == {"origin": "alns", "cost": cost, "improved": improved}
    starts = [(row["start"], row["start_cost"], row["start_improved"]) for row in document["rows"]]
    assert starts == [(None, None, None), ("alns", cost, improved)]
    row = list(csv.DictReader((tmp_path / "comparison.csv").read_text("utf-8").splitlines()))[1]
    assert (row["start"], row["start_improved"]) == ("alns", str(improved))


def test_without_a_start_the_plan_is_milps_own(milp_after_alns):
    milp_after_alns(alns=finds(), highs=finds(BEST, bound=3000), auto=finds())
    outcome = run("compare", "paper-5x3", "--method", "milp")
    assert "milp had no start, so its plan is its own. milp by itself proves its plan" in outcome.words
    assert "none start" not in outcome.words


@pytest.mark.parametrize(("start", "finder"), [(BEST, "alns"), (NOTHING, "milp")])
def test_the_best_plan_found_is_credited_to_its_finder(milp_after_alns, start, finder):
    milp_after_alns(alns=finds(start), highs=finds(BEST), auto=finds())
    reference = run_comparison(INSTANCE, ComparisonOptions(("milp",))).reference
    assert (reference.kind, reference.method) == ("best found", finder)


def test_a_result_that_says_nothing_of_a_start_gets_no_word_on_one(script):
    script(auto=finds(BEST), milp=finds(BEST))
    comparison = run_comparison(INSTANCE, ComparisonOptions(("milp",)))
    assert "start" not in " ".join(comparison_notes(comparison))
    assert comparison.frame()[["start", "start_cost", "start_improved"]].isna().all(axis=None)


def test_every_form_names_the_one_day_routing_search(script, tmp_path):
    def searching_by(*searches):
        def method(search):
            search.offer(BEST)
            search.statistics["alns"] = {"search": searches[search.options.seed]}

        return method

    routing = "one-day routing"
    script(auto=searching_by(routing), alns=searching_by(routing, f"{routing}, then general", routing))
    outcome = run("compare", "paper-5x3", "--method", "alns", "--out", tmp_path)
    for text in notes_in_every_form(outcome, tmp_path):
        assert "reference used alns" in text
        assert "its separate one-day routing search, not of its general search, in 2 of 3 runs." in text

    script(auto=searching_by("general"), alns=searching_by("general"))
    assert "one-day" not in run("compare", "paper-5x3", "--method", "alns", "--seeds", 1).words


def test_real_runs_on_vehicle_routing_alone_name_the_one_day_search():
    instance = seeded_cases.instance_of("one-day routing")
    comparison = Comparison(instance, ComparisonOptions(("alns", "daily"), seeds=1))
    comparison.results += [lcirp.solve(instance, "alns", iterations=2000), plan_daily(instance, 2)]
    notes = " ".join(comparison_notes(comparison))
    assert "alns's row is of its separate one-day routing search, not of its general search." in notes
    assert "daily used alns's separate one-day routing search" in notes


def test_ctrl_c_prints_and_writes_what_is_there(script, tmp_path):
    def interrupted(search):
        search.offer(NOTHING)
        os.kill(os.getpid(), signal.SIGINT)

    script(auto=finds(BEST), milp=interrupted)
    outcome = run("compare", "paper-5x3", "--json", "--out", tmp_path)
    assert (outcome.code, outcome.json["interrupted"]) == (130, True)
    assert [row["status"] for row in outcome.json["rows"]] == ["feasible"] * 2 + ["not run"] * 3
    assert sorted(path.name for path in (tmp_path / "plans").iterdir()) == ["milp.json", "reference.json"]
    assert "milp was stopped mid-run" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_run_that_is_cut_short_is_named():
    comparison = run_comparison(lcirp.load("paper-15"), ComparisonOptions(("tsga-lns",), 1, 0.3))
    assert list(comparison.frame()["cut_short"]) == [0, 1]
    assert "tsga-lns was cut short in 1 of 1 run" in " ".join(comparison_notes(comparison))


def test_an_infeasible_instance_says_why_and_exits_with_1(tmp_path):
    settings = ["--set", "service.min_fill_rate=1", "--set", "fleet.vehicles=0"]
    outcome = run("compare", "paper-5x3", *settings, "--out", tmp_path)
    assert outcome.code == 1
    assert "No plan keeps every rule; this is proven." in outcome.words
    assert "fleet.vehicles is 0" in outcome.words


def test_an_optimum_of_zero_has_a_gap_of_zero(script):
    script(auto=finds(NOTHING, bound=0), alns=finds(NOTHING, BEST))
    free = lcirp.load(
        "paper-5x3", settings={"product.price": 0, "product.holding_cost": 0, "carbon.price": 0}
    )
    row = lcirp.compare(free, "alns", seeds=2).iloc[1]
    assert (row["reference_kind"], row["best_gap"]) == ("proven optimum", 0)
    assert math.isnan(row["worst_gap"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "ga"], "method: expected one of"),
        (["--seeds", 0], "seeds: expected a whole number of 1 or more"),
        (["--time-limit", 0], "time limit: expected a finite number"),
        (["--out", DATA / "optima.csv"], "cannot be written"),
    ],
)
def test_bad_options_are_refused_before_any_run(script, arguments, message):
    script()
    outcome = run("compare", "paper-5x3", *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err

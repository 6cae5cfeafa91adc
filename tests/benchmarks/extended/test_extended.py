"""`solve`, `compare` and `bench` under an extension, on a case worked out on paper.

One shop asks for 30 kg. The trip costs 20, and each kg left over costs 1. So 30 kg cost 20, 40 kg cost 30,
and a full vehicle of 100 kg costs 90.
"""

import json
import sys
from dataclasses import replace
from pathlib import Path

import highspy
import pytest
from campaigns import rows_in
from commands import run
from python_calamine import CalamineWorkbook

import lcirp
from lcirp.benchmarks.campaign import bench, summary, worker
from lcirp.benchmarks.campaign.references import reference_of
from lcirp.benchmarks.campaign.rows import rows_of
from lcirp.benchmarks.campaign.running import Resources
from lcirp.benchmarks.campaign.runs import Circumstances, Outcome, Record, Run
from lcirp.benchmarks.compare import running
from lcirp.benchmarks.compare.comparison import Comparison
from lcirp.benchmarks.compare.options import ComparisonOptions
from lcirp.benchmarks.extended import checking
from lcirp.benchmarks.extended.choosing import MilpChoices
from lcirp.benchmarks.extended.goal import Goal
from lcirp.cli.console import ProgressLine
from lcirp.model.errors import SolverError
from lcirp.report.plots import plot_convergence
from lcirp.report.remarks import remarks_on
from lcirp.support.extended_search import Objective, Verdict
from lcirp.support.result import Progress
from lcirp.support.search import Options
from lcirp.user_code.function import function_at

SHOP = """
format = 1
name = "shop"
days = 1
depot = {x = 0, y = 0}
retailers = [{id = "a", x = 10, y = 0, demand = 30}]
fuel = {price = 0}
carbon = {price = 0}
fleet = {dispatch_cost = 0, cost_per_km = 1, capacity = 100, speed = 10}
product = {price = 0, decay_rate = 0, shortage_cost = 10, holding_cost = 1, stock_basis = "closing"}
"""
RULES = """
import pyomo.environ as pyo

def reserve(model):
    model.ten_left = pyo.Constraint(expr=model.closing[1, 1, 1] >= 10)

def hoard(model):
    reserve(model)
    model.total_cost.deactivate()
    model.stock = pyo.Objective(expr=model.closing[1, 1, 1] - 100, sense=pyo.maximize)

def misspelt(model):
    model.closng
"""
GROWING = """
from lcirp import Plan, Route, Stop

def growing(instance, **_):
    for kg in (30, 85):
        yield Plan(((Route((Stop("a", kg),)),),))
"""


@pytest.fixture(autouse=True)
def shop(tmp_path, monkeypatch):
    """A campaign's worker is this process."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Resources, "execute", lambda _, runs: ((r, worker.execute(r)) for r in runs))
    monkeypatch.setattr(worker, "warm_up", lambda _: None)
    monkeypatch.setattr("lcirp.benchmarks.campaign.plots.save_figure", lambda *_: None)
    monkeypatch.setattr("lcirp.benchmarks.own.choosing.check_loads", lambda _: None)
    for name, text in {"shop.toml": SHOP, "rules.py": RULES, "mine.py": GROWING}.items():
        Path(name).write_text(text)
    instance = lcirp.load("shop.toml")
    lcirp.write_plan(bringing(30), "lean.json", instance)
    return instance


def bringing(kg):
    return lcirp.Plan(((lcirp.Route((lcirp.Stop("a", kg),)),),))


def result_of(instance, kg, method="milp", status="optimal", **more):
    plan = bringing(kg)
    return lcirp.Result(instance, method, status, plan, lcirp.evaluate(instance, plan), **more)


def test_solve_shows_the_objective_with_its_bound_and_the_cost_apart():
    outcome = run("solve", "shop.toml", "--extend", "rules.py:hoard", "--out", "a.xlsx", "--out", "a.json")
    assert (
        "Extension hoard Objective, maximized -30.000 Upper bound -30.000 Gap 0.000% Cost 90.00"
        in outcome.words
    )
    sheet = dict(CalamineWorkbook.from_path("a.xlsx").get_sheet_by_name("Summary").to_python())
    figures = [sheet[label] for label in ("Objective, maximized", "Upper bound", "Cost")]
    assert (sheet["Extension"], figures) == ("hoard", pytest.approx([-30, -30, 90], rel=1e-4))
    written = json.loads(Path("a.json").read_text())
    assert [written[key] for key in ("extension", "own_objective", "sense")] == ["hoard", True, "maximize"]


@pytest.mark.parametrize("file", ["model.lp", "model.mps"])
def test_export_writes_the_extended_model(file, monkeypatch):
    for name in ("path", "meta_path", "argv"):  # the function is imported into this process
        monkeypatch.setattr(sys, name, list(getattr(sys, name)))
    monkeypatch.setitem(sys.modules, "rules", None)
    monkeypatch.delitem(sys.modules, "rules")
    assert run("export", "shop.toml", "--extend", "rules.py:hoard", "--out", file).code == 0
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(file)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(-30)


def test_the_table_the_plot_and_the_progress_line_of_a_maximized_objective(shop, capsys, monkeypatch):
    history = (Progress(0.1, "milp", 0, -90.0, None), Progress(1.0, "milp", 1, -45.0, -36.0))
    own = {"extension": "<hoard>", "own_objective": True, "objective": -45.0, "sense": "maximize"}
    result = result_of(shop, 85, status="feasible", bound=-36.0, history=history, seconds=2.0, **own)
    cells = ["&lt;hoard&gt;", "-45.000", "-36.000", "20.00%", "75.00"]
    assert "".join(f"<td>{cell}</td>" for cell in cells) in result._repr_html_()

    (axes,) = plot_convergence([result, replace(result, bound=-10.0)]).axes
    low, high = axes.get_ylim()
    assert low < -45 < -36 < high < -10
    assert axes.lines[-1].get_ydata()[0] == -36
    assert axes.get_title("left") == "Highest objective found over time, under the extension <hoard>"
    with pytest.raises(lcirp.InputError, match="one objective"):
        plot_convergence([result, result_of(shop, 30, bound=20.0)])

    monkeypatch.setattr("lcirp.cli.console._SECONDS_BETWEEN_LINES", 0)
    ProgressLine(is_extended=True)("", history[-1])
    assert capsys.readouterr().err == "milp 1 s: best -45.000, bound -36.000, gap 20.00%\n"


def test_no_cause_is_given_that_an_extension_could_make_untrue(shop):
    short = result_of(shop, 20)
    where, why = remarks_on(short)
    assert why.startswith("That is cheaper than serving it")
    assert remarks_on(replace(short, extension="mine")) == [where]
    strict = lcirp.load("shop.toml", settings={"service.min_fill_rate": 1})
    for status in ("infeasible", "unknown"):
        without_plan = lcirp.Result(strict, "milp", status, None, None)
        assert "min_fill_rate" in " ".join(remarks_on(without_plan))
        assert "min_fill_rate" not in " ".join(remarks_on(replace(without_plan, extension="mine")))


@pytest.mark.slow
def test_compare_ranks_by_the_objective_and_names_the_broken_rule():
    """The method's cheapest plan breaks the rule. Its last, of 85 kg, has −45: half as low again as −30."""
    methods = ["--method", "mine.py:growing", "--seeds", 1, "--plans", "their-solver=lean.json"]
    outcome = run("compare", "shop.toml", "--extend", "rules.py:hoard", *methods, "--out", "out")
    assert outcome.code == 0, outcome.err
    assert "reference optimal -30.000 -30.000 0.00% 90.00" in outcome.words
    assert "growing feasible -45.000 50.00% 75.00" in outcome.words
    assert "its plan, which costs 20.00, breaks the extension's rule ten_left" in outcome.words
    assert "plan objective bound gap cost seconds fill reference" in outcome.words  # 80 characters wide
    document = json.loads(Path("out/comparison.json").read_text())
    assert document["reference"] == {"value": pytest.approx(-30), "kind": "proven optimum", "method": "milp"}
    lean = document["rows"][-1]
    assert (lean["status"], lean["best_gap"], lean["best_objective"]) == ("broke a rule", None, None)
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "<dt>Objective, maximized</dt><dd>-30.000</dd>" in page
    assert "<td>-45.000</td>" in page


def test_an_unextended_proof_is_no_claim_about_the_extended_problem(shop, monkeypatch):
    monkeypatch.setattr(checking, "check_plans", lambda *_: [Verdict(None, None)])
    history = (Progress(1.0, "branch-price", 0, 90.0, 5.0), Progress(2.0, "branch-price", 1, 30.0, 30.0))
    proven = result_of(shop, 40, "branch-price", bound=30.0, history=history)
    counted = checking.under_extension(proven, MilpChoices(function_at("rules.py:reserve")), Goal())
    assert (counted.status, counted.cost, counted.bound, counted.gap) == ("feasible", 30, None, None)
    assert [(point.seconds, point.cost, point.bound) for point in counted.history] == [(2, 30, None)]


def record_of(run, **figures):
    about = Circumstances(key="", machine={})
    return Record(run, Outcome(run=about, status="feasible", versions={}, own_objective=True, **figures), "")


@pytest.mark.parametrize(
    ("sense", "bound", "values", "kind", "gaps"),
    [
        ("maximize", 100, [80, 50], "upper bound", [0.2, 0.5]),
        ("maximize", -10, [-10, -15], "proven optimum", [0, 0.5]),
        ("minimize", -100, [-80, 20], "lower bound", [0.2, None]),
        ("minimize", -5, [10, 15], "best found", [0, 0.5]),
        ("minimize", 0, [0, 15], "proven optimum", [0, None]),
        ("maximize", None, [10, 5], "best found", [0, 0.5]),
    ],
)
def test_both_commands_measure_gaps_of_either_sense_and_sign(shop, sense, bound, values, kind, gaps):
    """The better plan comes second, and is the dearer."""
    runs = [(30, values[1], None), (40, values[0], bound)]
    own = {"extension": "mine", "own_objective": True, "sense": sense}
    results = [result_of(shop, kg, objective=value, bound=limit, **own) for kg, value, limit in runs]
    comparison = Comparison(shop, ComparisonOptions(objective=Objective(sense, 0.0)), results)
    assert (comparison.reference.kind, comparison.best.cost) == (kind, 30)
    expected = [float("nan") if gap is None else gap for gap in gaps]
    assert [comparison.gap(value) for value in values] == pytest.approx(expected, nan_ok=True)

    extended = Run("shop", shop, "milp", Options(), milp=MilpChoices(function_at("rules.py:hoard")))
    records = [
        record_of(
            replace(extended, method=method), cost=r.cost, objective=r.objective, bound=r.bound, sense=sense
        )
        for method, r in zip(("alns", "milp"), results, strict=True)
    ]
    reference = reference_of(records)
    assert (reference.kind, [reference.gap_of(value) for value in values]) == (kind, gaps)
    rows = rows_of(records, {})
    assert list(summary.by_instance(rows.assign(method="both"), "").frame["best"]) == [values[0]]
    (test,) = summary.paired_tests(rows, "").records()
    assert (test["first better"], test["second better"]) == (0, 1)


def test_a_plan_beyond_the_extended_bound_is_a_contradiction(shop):
    own = {"extension": "mine", "own_objective": True, "sense": "maximize"}
    results = [
        result_of(shop, 40, objective=-9.0, bound=-8.0, **own),
        result_of(shop, 30, objective=-7.0, **own),
    ]
    comparison = Comparison(shop, ComparisonOptions(objective=Objective("maximize", 1e-7)), results)
    with pytest.raises(SolverError, match=r"bound of -8.0, but milp has a plan with an objective of -7"):
        running._check_agreement(comparison)


@pytest.mark.slow
def test_a_campaign_adds_milp_keeps_a_broken_plans_run_and_ignores_what_is_stored(monkeypatch):
    monkeypatch.setattr(bench.references, "known_values", None)
    command = [
        "bench",
        "shop.toml",
        "--extend",
        "rules.py:reserve",
        "--seeds",
        1,
        "--plans",
        "lean=lean.json",
    ]
    outcome = run(*command, "--method", "mine.py:growing")
    assert outcome.code == 0, outcome.err
    assert "lean, seed 0: broke a rule: its plan, which costs 20.00" in outcome.words
    milp, growing, lean = rows_in(Path("campaign"))
    assert (milp["status"], milp["reference_kind"]) == ("optimal", "proven optimum")
    assert (float(milp["reference"]), float(growing["reference_gap"])) == pytest.approx((30, 1.5), rel=1e-5)
    assert (lean["status"], lean["reference_gap"], lean["broken_rule"]) == ("broke a rule", "", "ten_left")
    assert "ten_left" in Path("campaign/tables/summary.md").read_text(encoding="utf-8")
    again = run(*command).err
    assert "2 on disk, 0 to do" in again
    assert "Trying" not in again


def test_only_milp_gets_the_solver_and_the_notes_name_it(shop, monkeypatch):
    solvers = {}

    def solve(instance, method, solver="highs", **_):
        solvers[method] = solver
        start = {"origin": "alns", "cost": 30.0, "improved": True}
        return result_of(instance, 30, method, bound=20.0, options={"seed": 0}, statistics={"start": start})

    monkeypatch.setattr("lcirp.run.solve.solve", solve)
    monkeypatch.setattr("lcirp.formulations.milp.check_solver", lambda _: None)
    outcome = run("compare", "shop.toml", "--solver", "cbc", "--method", "milp", "--method", "alns")
    assert solvers == {"auto": "highs", "milp": "cbc", "alns": "highs"}
    assert "at a cost of 30.00; cbc improved it" in outcome.words


def test_a_runs_key_follows_the_extensions_code_and_milps_solver(shop):
    def keys(*choices):
        return [
            Run("", shop, method, Options(), milp=MilpChoices(*choices)).key for method in ("milp", "alns")
        ]

    extended = keys(function_at("rules.py:reserve"))
    Path("rules.py").write_text(RULES.replace(">= 10", ">= 11"))
    assert len({*keys(), *extended, *keys(function_at("rules.py:reserve"))}) == 6
    assert [key == plain for key, plain in zip(keys(None, "cbc"), keys(), strict=True)] == [False, True]


@pytest.mark.parametrize("command", ["compare", "bench"])
def test_a_mistake_in_the_function_stops_the_command_before_any_run(command, monkeypatch):
    monkeypatch.setattr("lcirp.run.solve.solve", None)
    outcome = run(command, "shop.toml", "--extend", "rules.py:misspelt", "--out", "out")
    assert (outcome.code, Path("out").exists()) == (2, False)
    assert "no attribute 'closng' (rules.py, line 13)" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "--extend", "rules.py"], "--extend: expected FILE.py:FUNCTION"),
        (["solve", "--extend", "rules.py:reserve", "--method", "alns"], "alns does not support --extend"),
        (["bench", "--extend", "rules.py:reserve", "--best-known", "a.csv"], "cannot go with --extend"),
        (["bench", "--solver", "cbc"], "add --method milp"),
        (["compare", "--solver", "nonesuch"], "nonesuch"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    outcome = run(*arguments, "shop.toml")
    assert outcome.code == 2
    assert message in outcome.err

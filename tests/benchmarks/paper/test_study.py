import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from commands import run
from latex import compile_latex

import lcirp
from lcirp.benchmarks.campaign.runs import Circumstances, Outcome, Record, fingerprint
from lcirp.benchmarks.paper import audit, conclusions, design, published
from lcirp.benchmarks.paper.design import FULL, QUICK, Case, Design, instance_of
from lcirp.benchmarks.paper.figures import Figures
from lcirp.benchmarks.paper.study import Study
from lcirp.model.errors import SolverError

TINY = Design(
    base=Case(3, 2),
    prices=(0.5, 2.0, 3.5),
    ga_limit=0.1,
    base_seeds=2,
    variation_seeds=1,
    sizes=((2, 2),),
    scenarios=2,
    alns_limit=0.1,
    ladder_seeds=1,
)
EMPTY = Study(FULL, {})


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The folder of a tiny study, and what the command printed."""
    folder = tmp_path_factory.mktemp("paper")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(design, "QUICK", TINY)
        done = run("paper", "--quick", "--out", folder, "--jobs", 1, "--json")
    assert done.code == 0, done.err
    return folder, done.json


def test_the_tables_hold_the_optima_of_an_independent_method(study):
    _, printed = study
    assert all(row["status"] != "error" for row in printed["runs"])
    rows = printed["tables"]["table-4-carbon"]
    aware, blind = (row for row in rows if (row["service"], row["source"]) == ("full", "exact"))
    case = TINY.levels()[1]
    assert aware["total"] == pytest.approx(lcirp.solve(instance_of(case), "milp").cost, rel=2e-4)
    free = lcirp.solve(instance_of(case._replace(price=0.0)), "milp")
    assert blind["total"] - blind["carbon"] == pytest.approx(free.cost, rel=2e-4)
    assert blind["carbon"] == pytest.approx(2 * blind["kg CO₂"])
    assert aware["fill rate"] == pytest.approx(1)
    for row in (aware, blind, *rows[:2]):
        assert row["inventory"] + row["distribution"] + row["carbon"] == pytest.approx(row["total"])


def test_every_table_compiles_and_is_on_the_page(study, tmp_path):
    folder, printed = study
    page = (folder / "README.md").read_text(encoding="utf-8")
    assert all(f"tables/{name}.csv" in page for name in printed["tables"])
    assert " nan" not in page
    tables = [path.read_text(encoding="utf-8") for path in folder.glob("tables/*.tex")]
    assert len(tables) == len(printed["tables"]) == 18
    compile_latex(tmp_path, tables)


def test_the_study_resumes_without_solving_again(study, monkeypatch):
    folder, printed = study
    monkeypatch.setattr(design, "QUICK", TINY)
    before = (folder / "runs.csv").read_bytes()
    again = run("paper", "--quick", "--out", folder)
    assert "0 to do" in again.err
    assert printed["findings"][0] in again.words
    assert (folder / "runs.csv").read_bytes() == before
    assert len(list(csv.DictReader(before.decode().splitlines()))) == len(TINY.runs())
    assert json.loads((folder / "campaign.json").read_text(encoding="utf-8"))["format"] == 1


def test_the_limits_alone_keep_the_study_within_its_time():
    def minutes_on_two_cores(chosen):
        limits = [task.options.time_limit for task in chosen.runs()]
        return (sum(limits) / 2 + max(limits)) / 60

    assert minutes_on_two_cores(FULL) < 85
    assert minutes_on_two_cores(QUICK) < 3


@pytest.mark.parametrize(
    ("name", "size"), [("paper-5x3", (5, 3)), ("paper-8x7", (8, 7)), ("paper-15", (15, 7))]
)
def test_the_ladder_is_made_of_the_bundled_cases(name, size):
    assert fingerprint(replace(instance_of(Case(*size)), name=name)) == fingerprint(lcirp.load(name))


def test_the_claims_give_the_percentages_that_the_paper_states():
    sizes = {claim.text: round(100 * claim.size(EMPTY.published), 1) for claim in conclusions.CLAIMS}
    assert sizes["Counting carbon cuts the total cost"] == 13.3
    assert sizes["Counting carbon cuts emissions"] == 14.2
    assert sizes["Joint planning cuts the total cost"] == 8.3
    assert sizes["Joint planning cuts emissions"] == 9.2
    assert sizes["A price of 3.5, not 0.5, cuts emissions"] == 5.2
    for price, figures in published.SWEEP.items():
        assert figures.carbon == pytest.approx(price * figures.emissions, abs=0.15)


@pytest.mark.parametrize(
    ("total", "gap", "verdict"),
    [
        (80, 0, "holds"),
        (99, 0, "holds, weakly"),
        (100, 0, "no effect"),
        (101, 0, "reversed"),
        (80, 0.012, "holds (gap 1.20%)"),
        (99, 0.012, "undecided (gap 1.20%)"),
        (80, np.nan, "holds (no bound)"),
        (np.nan, 0, "no result"),
    ],
)
def test_a_verdict_follows_the_figures_and_names_an_open_gap(total, gap, verdict):
    source = EMPTY.exact[0]._replace(blind=Figures(100, gap=0), joint=Figures(total, gap=gap))
    assert conclusions.CLAIMS[0].verdict(source, EMPTY.published) == verdict


def test_a_bound_above_another_runs_plan_is_an_error_not_an_optimum():
    def record(task, **figures):
        about = Circumstances(key="", machine={})
        return Record(runs[task], Outcome(run=about, status="feasible", versions={}, **figures), "")

    runs = TINY.runs()
    exact, other = (next(t for t in runs if t.case == TINY.base._replace(price=p)) for p in (2, 0.5))
    with pytest.raises(SolverError, match="above the cost"):
        Study(TINY, {exact: record(exact, bound=1e6), other: record(other, days=[])})


def test_the_audit_finds_the_overloads_late_returns_and_costs_of_the_published_plans():
    tables = {name: table.records() for name, table in audit.audit_tables(EMPTY)}
    joint, _, sequential, _ = tables["audit-rules"]
    assert [joint[key] for key in ("routes", "over capacity", "heaviest kg", "back late")] == [13, 8, 726, 3]
    assert [sequential[key] for key in ("routes", "over capacity")] == [21, 8]
    ours = [r for r in tables["audit-costs"] if (r["fuel units"], r["early arrival"]) == ("m, m/s", "wait")]
    assert [round(row["total"], 2) for row in ours] == [29984.63, 30464.72, 28928.84]


def test_the_km_reading_is_equation_10_with_km_and_km_an_hour():
    instance = instance_of(Case(1, 1, fuel_in_km=True))
    plan = lcirp.Plan(((lcirp.Route((lcirp.Stop("1", 99.5),)),),))
    km = float(np.hypot(35, 20))
    driving = sum(km * (1.004e-3 / 50 + 3.896e-7 * 50**2 + 1.328e-8 * (1900 + kg)) for kg in (100, 0))
    assert lcirp.evaluate(instance, plan).trips[0].litres == pytest.approx(
        driving + 3 * 2 * km / 50 + 6 * 0.3
    )


def test_an_unproven_blind_plan_gets_the_floor_from_the_lowest_proven_price():
    def plan(emissions, gap):
        return Figures(1, emissions=emissions, gap=gap)

    sweep = {0.5: plan(180, 0.01), 1.0: plan(125, 0), 2.0: plan(100, 0), 3.5: plan(50, 0)}
    study = Study(FULL, {})
    study.exact = (
        study.exact[0]._replace(blind=plan(200, 0.01), joint=plan(100, 0), sweep=sweep),
        study.exact[1],
    )
    assert "by 50.0% against that plan, and by at least 20.0%" in " ".join(conclusions.findings(study))

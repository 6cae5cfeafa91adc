import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from commands import run
from latex import compile_latex

import lcirp
from lcirp.benchmarks.campaign.runs import fingerprint
from lcirp.benchmarks.paper import design
from lcirp.benchmarks.paper.analysis.study import Study
from lcirp.benchmarks.paper.cases import Case, instance_of
from lcirp.benchmarks.paper.design import FULL, QUICK, Design
from lcirp.benchmarks.paper.report import audit, plots
from lcirp.instances.loading import BUNDLED_FOLDER
from lcirp.instances.tables.readers.scenarios import read_scenarios

TINY = Design(
    base=Case(3, 2),
    prices=(0.5, 1.0, 2.0, 3.5),
    blind_seeds=0,
    ga_prices=(0.0,),
    ga_limit=0.1,
    base_seeds=2,
    variation_seeds=1,
    sizes=((2, 2),),
    scenarios=2,
    ladder_limit=0.5,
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
        done = run("paper", "--quick", "--out", folder, "--jobs", 1, "--commit", "abc1234", "--json")
    assert done.code == 0, done.err
    return folder, done.json


def test_the_tables_hold_the_optima_of_an_independent_method(study):
    _, printed = study
    assert all(row["status"] != "error" for row in printed["runs"])
    rows = printed["tables"]["table-4-carbon"]
    aware, blind = (row for row in rows if (row["service"], row["source"]) == ("full", "exact"))
    case = TINY.base.levels()[1]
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
    assert not re.search(r"\bnan\b", page)
    assert "Runs and tables are from commit abc1234." in page
    assert [text.split(":")[0] for text in printed["findings"][:4]] == [
        *(f"Conclusion {number}" for number in (1, 2, 3)),
        "Section 4.5",
    ]
    tables = [path.read_text(encoding="utf-8") for path in folder.glob("tables/*.tex")]
    assert len(tables) == len(printed["tables"]) == 29
    compile_latex(tmp_path, tables)


def test_the_study_resumes_without_solving_again(study, monkeypatch):
    folder, printed = study
    monkeypatch.setattr(design, "QUICK", TINY)
    monkeypatch.setattr(plots, "FIGURES", {})
    before = (folder / "runs.csv").read_bytes()
    again = run("paper", "--quick", "--out", folder, "--commit", "def5678")
    assert "0 to do" in again.err
    page = (folder / "README.md").read_text(encoding="utf-8")
    assert "Runs are from commit abc1234, and tables from commit def5678." in page
    assert printed["findings"][0] in again.words
    assert (folder / "runs.csv").read_bytes() == before
    assert len(list(csv.DictReader(before.decode().splitlines()))) == len(TINY.runs())
    assert json.loads((folder / "campaign.json").read_text(encoding="utf-8"))["format"] == 1


def test_the_limits_alone_keep_the_first_runs_within_their_time():
    def minutes_on_two_cores(chosen):
        limits = [task.options.time_limit for task in chosen.runs()]
        return (sum(limits) / 2 + max(limits)) / 60

    assert minutes_on_two_cores(FULL) < 60
    assert minutes_on_two_cores(QUICK) < 4


@pytest.mark.parametrize(
    ("name", "size"), [("paper-5x3", (5, 3)), ("paper-8x7", (8, 7)), ("paper-15", (15, 7))]
)
def test_the_ladder_is_made_of_the_bundled_cases(name, size):
    assert fingerprint(replace(instance_of(Case(*size)), name=name)) == fingerprint(lcirp.load(name))


def test_each_kept_plan_costs_what_its_row_says_and_each_exact_row_has_one(study):
    folder, printed = study
    rows = printed["tables"]["plans"]
    cases = {case.label: case for case in TINY.exact_cases() + TINY.rungs()}
    assert {folder / row["file"] for row in rows} == set(folder.glob("table-plans/*.json"))
    for row in rows:
        instance = instance_of(cases[row["case"]])
        evaluation = lcirp.evaluate(instance, lcirp.read_plan(folder / row["file"], instance))
        assert (evaluation.feasible, evaluation.cost) == (True, row["total"])
    shown = [row for name, table in printed["tables"].items() if name.startswith("table-") for row in table]
    totals = {row["total"] for row in shown if row.get("source") == "exact"}
    assert len(totals) > 10
    assert totals <= {row["total"] for row in rows}


def test_the_demand_of_table_6_is_written_as_the_paper_gives_it_and_solved(study):
    folder, printed = study
    scenarios = read_scenarios(instance_of(TINY.base), folder / "table-plans/table-6-demand.csv")
    days = json.loads((BUNDLED_FOLDER / "published-sequential-plan.json").read_bytes())["days"][:2]
    kg = [{s["retailer"]: s["quantity"] for r in day["routes"] for s in r["stops"]} for day in days]
    assert scenarios.tolist() == [[[day[retailer] for retailer in "123"] for day in kg]]
    rows = {(r["scheme"], r["source"]): r for r in printed["tables"]["table-7-schemes-table-6-demand"]}
    optimum = lcirp.solve(replace(instance_of(TINY.base), scenarios=scenarios), "milp").cost
    assert rows["joint, paper's service", "exact"]["total"] == pytest.approx(optimum, rel=2e-4)
    assert rows["sequential, net", "exact"]["fill rate"] == pytest.approx(1)


def test_the_audit_finds_the_overloads_late_returns_and_costs_of_the_published_plans():
    tables = {name: table.records() for name, table in audit.audit_tables(EMPTY).items()}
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

"""The alns benchmarks, on runs too short to measure anything."""

import numpy as np
import pandas as pd
import pytest

import lcirp
from lcirp.benchmarks.campaign.suite_store import SuiteStore
from lcirp.benchmarks.recording.pyvrp_runs import daily_delivery
from lcirp.benchmarks.recording.runs import complete
from lcirp.benchmarks.suites import alns_dimacs, alns_paper, alns_pyvrp, alns_scale, alns_small
from lcirp.model.errors import SolverError

# One shop 5 km away that needs one delivery, and no holding cost: every sensible plan costs 10.
ONE_SHOP = "2 2 50 1\n0 0 0 100 10 0\n1 3 4 0 40 0 10 0\n"


def run_suite(folder, monkeypatch, best_known, lower_bound):
    (folder / "one.dat").write_text(ONE_SHOP)
    header = "instance,best_known,lower_bound,mroptimal_cost"
    (folder / "best_known.csv").write_text(f"{header}\none,{best_known},{lower_bound},{best_known}\n")
    monkeypatch.setitem(alns_dimacs.SUITES, "small", ["one"])
    alns_dimacs.main([str(folder), "--time-limit", "0.5", "--out", str(folder)])


def test_a_suite_records_its_gaps_and_a_command_without_paths(tmp_path, monkeypatch):
    run_suite(tmp_path, monkeypatch, best_known=8, lower_bound=7)
    page = (tmp_path / "dimacs-small.md").read_text()
    assert pd.read_csv(tmp_path / "dimacs-small.csv")["gap"].tolist() == [0.25]
    assert "alns_dimacs DIMACS_FOLDER --suite small" in page
    assert str(tmp_path) not in page


def test_a_cost_below_a_published_bound_stops_the_suite(tmp_path, monkeypatch):
    with pytest.raises(SolverError, match="below the published lower bound"):
        run_suite(tmp_path, monkeypatch, best_known=12, lower_bound=11)


def test_the_papers_case_is_set_beside_its_proven_optimum(tmp_path):
    alns_paper.main(
        ["--instance", "paper-5x3", "--time-limit", "0.5", "--seeds", "1", "--out", str(tmp_path)]
    )
    assert "proven optimum of 3,091.98" in (tmp_path / "paper-5x3.md").read_text()


def test_daily_delivery_brings_each_days_demand_once_the_stock_is_sold():
    instance = lcirp.generate(12, 3)
    daily = lcirp.evaluate(instance, daily_delivery(instance, seconds=0.2, seed=0))
    assert daily.feasible
    assert daily.stock.delivered.tolist() == [[25] * 12, [50] * 12, [50] * 12]


def test_a_routing_instance_costs_its_km_alone():
    result = lcirp.solve(alns_pyvrp.routing_instance(20, 0), "alns", iterations=200)
    assert result.fill_rate == 1
    assert result.cost == sum(trip.km for trip in result.evaluation.trips)


def test_the_page_beside_pyvrp_names_the_search_that_made_its_figures(tmp_path, monkeypatch):
    monkeypatch.setattr(alns_pyvrp, "ROUTING_RETAILERS", (5,))
    alns_pyvrp.main(["routing", "--time-limit", "0.5", "--seeds", "1", "--out", str(tmp_path)])
    assert pd.read_csv(tmp_path / "routing.csv")["gap"].tolist() == [0]
    assert "separate one-day routing search" in (tmp_path / "routing.md").read_text()


def test_the_first_plan_timed_is_not_the_one_that_delivers_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(alns_scale, "TIMED_ITERATIONS", 100)
    instance = lcirp.generate(20, 3)
    runs = alns_scale.runs_on(instance, seconds=1, seed=0)
    store = SuiteStore(tmp_path, "c")
    complete(store, runs)
    row = alns_scale.row_of(store, runs)
    assert row["cost"] <= row["first_cost"] < lcirp.evaluate(instance, lcirp.Plan(())).cost


def test_the_small_cases_count_a_dear_a_missing_and_a_late_plan(tmp_path):
    rows = alns_small.measure(SuiteStore(tmp_path, "c"), alns_small.trials_of(4, 0.01, 1))
    for row, cost in zip(rows, (1.005, 1.02, np.nan, 1.0), strict=True):
        row |= {"cost": cost * row["bound"], "seconds": 0.01}
    rows[3]["seconds"] = 9.0
    counts, misses = alns_small.tables(pd.DataFrame(rows), 0.01)
    assert counts.frame.iloc[-1].tolist() == ["all", 4, 0, 0, 2, 1, 1, 1]
    assert misses.frame["case"].tolist() == [1, 2, 3]

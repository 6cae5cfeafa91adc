"""The suites that save each run, on cases whose optimum is plain."""

import shutil

import pandas as pd
import pytest
from cases import DATA

from lcirp.benchmarks.suites import departures, fleet_examples, lost_sales, public_routing
from lcirp.model.errors import SolverError

# Two customers on a line, 5 and 10 away. One route costs 20 and two cost 30.
ON_A_LINE = """DIMENSION: 3
EDGE_WEIGHT_TYPE: EUC_2D
CAPACITY: 9
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
DEMAND_SECTION
1 0
2 4
3 4
DEPOT_SECTION
1
-1
"""


def routing_files(folder, stated):
    for name in ("a", "b"):
        (folder / f"{name}.vrp").write_text(ON_A_LINE)
        (folder / f"{name}.sol").write_text(f"Route #1: 1\nRoute #2: 2\nCost {stated}\n")
    return [str(folder), "--out", str(folder / "out"), "--time-factor", "0.01"]


def test_two_halves_make_one_table_and_no_run_is_made_twice(tmp_path):
    arguments = routing_files(tmp_path, stated=30)
    page = tmp_path / "out" / "routing.md"
    public_routing.main([*arguments, "--half", "1", "--commit", "first"])
    assert not page.exists()
    public_routing.main([*arguments, "--commit", "second"])
    runs = pd.read_csv(page.with_suffix(".csv"))
    assert runs["commit"].tolist() == ["first", "first", "second", "second"]
    assert runs["cost"].tolist() == [20] * 4
    assert "|    -33.333% |  -33.333% | 1.0000 |" in page.read_text()
    assert str(tmp_path) not in page.read_text()


def test_a_solution_that_is_not_priced_as_published_stops_the_suite(tmp_path):
    with pytest.raises(SystemExit, match=r"it costs 30\.0"):
        public_routing.main([*routing_files(tmp_path, stated=29), "--commit", "c"])


def test_lost_sales_are_set_beside_the_published_cost_of_the_same_factor(tmp_path, monkeypatch):
    # Losing the 4 kg costs 4 · 100 · 0.02 = 8, and a trip 10.
    (tmp_path / "one.dat").write_text("2 1 50 1\n0 0 0 100 10 0\n1 3 4 0 40 0 4 0.02\n")
    (tmp_path / "lost_sales.csv").write_text(
        "instance,penalty_factor,best_found,hgs_irp_seconds\none,50,4,1\none,100,10,1\n"
    )
    monkeypatch.setattr(lost_sales, "SUITE", ["one"])
    lost_sales.main([str(tmp_path), "--out", str(tmp_path), "--time-factor", "0.01", "--commit", "c"])
    page = (tmp_path / "lost-sales.md").read_text()
    assert "mean -20.0000%" in page
    assert "0.01%: 1 of 1" in page


def test_a_bound_above_a_known_optimum_stops_the_examples(tmp_path, monkeypatch):
    shutil.copy(DATA / "paper-5x3.toml", tmp_path)
    monkeypatch.setattr(fleet_examples, "SECONDS", {"branch-price": 60})
    arguments = [str(tmp_path), "--out", str(tmp_path), "--commit", "c"]
    (tmp_path / "optima.csv").write_text("instance,optimum\npaper-5x3.toml,3091.98\n")
    fleet_examples.main(arguments)
    assert "reaches 1 of 1 optima and proves 1" in (tmp_path / "examples.md").read_text()
    (tmp_path / "optima.csv").write_text("instance,optimum\npaper-5x3.toml,3000\n")
    with pytest.raises(SolverError, match="above the optimum"):
        fleet_examples.main(arguments)


def test_the_saving_of_chosen_departures_is_that_of_the_saved_plans(tmp_path, monkeypatch):
    monkeypatch.setattr(departures, "SERVICE_LEVELS", {"as published": 0})
    departures.main(["--instance", "paper-5x3", "--out", str(tmp_path), "--commit", "c"])
    opening, chosen = pd.read_csv(tmp_path / "departures.csv")["cost"]
    assert chosen < opening == pytest.approx(3091.98, rel=1e-4)
    assert f"save {opening - chosen:,.2f} in money" in (tmp_path / "departures.md").read_text()

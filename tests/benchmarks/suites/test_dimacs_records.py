"""The comparison with a table of best-known costs, on made-up files whose optimum is plain."""

import pandas as pd
import pytest

from lcirp.benchmarks.suites import dimacs_records
from lcirp.model.errors import SolverError


def one_shop(x):
    """Six days, one delivery is enough, and holding is free: the optimum is 2x."""
    return f"2 6 100 1\n0 0 0 100 10 0\n1 {x} 0 0 60 0 10 0\n"


def run(folder, monkeypatch, entries):
    monkeypatch.setattr(dimacs_records, "FEWEST_RETAILERS", 1)
    for name, (x, _, _) in entries.items():
        (folder / f"{name}.dat").write_text(one_shop(x))
    rows = "".join(f"{name},{best},{bound}\n" for name, (_, best, bound) in entries.items())
    (folder / "best_known.csv").write_text(f"instance,best_known,lower_bound\n{rows}")
    dimacs_records.main([str(folder), "--out", str(folder / "out"), "--commit", "c", "--time-factor", "0.3"])
    return pd.read_csv(folder / "out" / "runs.csv")


def test_only_a_plan_that_beats_its_entry_is_kept_and_a_repeated_file_counts_once(tmp_path, monkeypatch):
    runs = run(tmp_path, monkeypatch, {"a": (5, 11, 9), "b": (5.0, 11, 9), "c": (7, 14, 14)})
    assert runs[["instance", "cost", "beats"]].to_numpy().tolist() == [["b", 10, True], ["c", 14, False]]
    (kept,) = (tmp_path / "out" / "plans").iterdir()
    assert kept.name == "out_b.txt"
    assert kept.read_text().splitlines()[-3] == "10.00"


def test_stored_runs_are_counted_on_both_sides_of_the_table_as_it_is_today(tmp_path, monkeypatch):
    # Each was stored as better than an entry of 30.
    costs = {"S_abs1_better": 10, "S_abs1_tied": 20, "S_abs1_worse": 22, "S_abs2_better": 16}
    stored = {"retailers": 1, "best_known": 30, "lower_bound": 0, "beats": True, "time_limit": 1}
    stored |= {"cpu_seconds": 1, "commit": "earlier", "machine": "m"}
    rows = [{"instance": name, "cost": cost} | stored for name, cost in costs.items()]
    (tmp_path / "out").mkdir()
    pd.DataFrame(rows).to_csv(tmp_path / "out" / "runs.csv", index=False)
    runs = run(tmp_path, monkeypatch, {name: (cost / 2, 20, 0) for name, cost in costs.items()})
    assert runs["beats"].tolist() == [True, False, False, True]
    assert set(runs["commit"]) == {"earlier"}
    page = (tmp_path / "out" / "README.md").read_text(encoding="utf-8")
    _, untuned, overall, *_ = page.split("\n\n")
    assert "abs1, which was not used in tuning, 1 of 3 plans are better" in untuned
    assert "2 of 4 plans are better" in overall
    assert "1 tie with it and 1 are worse" in untuned
    assert "verifier" not in page  # it has seen only the recorded plans


def test_a_cost_below_a_published_bound_stops_it(tmp_path, monkeypatch):
    with pytest.raises(SolverError, match="below the published lower bound"):
        run(tmp_path, monkeypatch, {"a": (5, 12, 11)})


@pytest.mark.parametrize(
    ("entry", "margin"), [(24360.19, 0.005), (51180.6, 0.05), (101234.0, 0.5), (8275.4, 0.005)]
)
def test_an_entry_of_six_digits_may_have_been_rounded(entry, margin):
    assert dimacs_records.rounding_of(entry) == pytest.approx(margin)

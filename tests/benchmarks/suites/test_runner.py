"""How the runner does, stores and resumes a suite's runs."""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import lcirp
from lcirp.benchmarks.campaign import pool
from lcirp.benchmarks.campaign.running import Resources
from lcirp.benchmarks.campaign.suite_store import SuiteStore
from lcirp.benchmarks.recording.commands import CURRENT, Case, Side
from lcirp.benchmarks.recording.runs import complete, suite_run
from lcirp.benchmarks.recording.seeded_cases import digest_of
from lcirp.benchmarks.suites import departures, fleet_examples, seeded

ROOT = Path(__file__).parents[3]
INSTANCE = lcirp.load("paper-5x3")
TINY = Case("group", "tiny", "paper-5x3", 60, "milp", settings={"days": 1})


def test_a_stored_run_counts_only_for_the_same_instance_and_limits(tmp_path):
    store = SuiteStore(tmp_path, "c")
    run = suite_run("case", INSTANCE, "tsga-lns", iterations=1)
    complete(store, [run])
    assert store.has(run)
    assert store.priced(run).cost == store.read(run).cost
    assert not store.has(suite_run("case", INSTANCE, "tsga-lns", iterations=2))
    assert not store.has(replace(run, instance=lcirp.load("paper-5x3", settings={"days": 1})))
    (tmp_path / run.file).write_text('{"format": 1, "sta')
    assert not store.has(run)


def test_a_run_that_fails_stops_the_suite_and_is_not_stored(tmp_path):
    with pytest.raises(SystemExit, match="case, simplex, seed 0: method: expected one of"):
        complete(SuiteStore(tmp_path, "c"), [suite_run("case", INSTANCE, "simplex", 1)])
    assert not list(tmp_path.iterdir())


def test_another_releases_run_is_stored_under_its_name_and_with_its_memory(tmp_path):
    store = SuiteStore(tmp_path, "c")
    baseline = Side("baseline", sys.executable, "first")
    run = TINY.run_by(baseline)
    complete(store, [run])
    stored = store.read(run)
    assert stored.commit == "first"
    assert stored.peak_mb > 10
    assert store.priced(run).cost == stored.cost
    assert not store.has(TINY.run_by(baseline._replace(release="second")))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (("no-such-python",), "no-such-python: cannot be started"),
        ((sys.executable, "-c", "raise SystemExit('refused')"), "exit code 1: refused"),
    ],
)
def test_a_command_that_prints_no_plan_file_says_why(tmp_path, command, cause):
    with pytest.raises(SystemExit, match=cause):
        complete(SuiteStore(tmp_path, "c"), [replace(TINY.run_by(CURRENT), command=command)])


def test_a_command_that_hangs_is_ended(tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "GRACE_SECONDS", 0)
    command = (sys.executable, "-c", "import time; time.sleep(600)")
    run = replace(TINY, seconds=0.1).run_by(CURRENT)
    with pytest.raises(SystemExit, match="hung"):
        complete(SuiteStore(tmp_path, "c"), [replace(run, command=command)])


def test_the_seeded_runs_give_each_sides_digest(tmp_path, monkeypatch):
    monkeypatch.setattr(seeded, "RUNS", [seeded.Seeded("tsga-lns", "paper-5x3", 1)])
    seeded.main([str(tmp_path), "--baseline", sys.executable, "same"])
    (row,) = pd.read_csv(tmp_path / "seeded.csv", dtype=str).to_dict("records")
    expected = digest_of(lcirp.solve(INSTANCE, "tsga-lns", iterations=1, seed=2).plan)
    assert row["plan"] == row["baseline plan"] == expected


def test_recorded_runs_give_their_pages_again_with_no_solving(tmp_path, monkeypatch):
    monkeypatch.setattr(Resources, "execute", lambda _, runs: pytest.fail(f"{len(runs)} runs are done again"))
    monkeypatch.setattr(departures, "usable_cores", lambda: 2)  # as on the machine of the record
    recorded = ROOT / "benchmarks/results/fleets"
    shutil.copytree(recorded / "plans", tmp_path / "plans")
    fleet_examples.main([str(ROOT / "tests/data/fleets"), "--out", str(tmp_path)])
    departures.main(["--out", str(tmp_path)])
    for page in ("examples.md", "departures.md"):
        assert (tmp_path / page).read_text(encoding="utf-8") == (recorded / page).read_text(encoding="utf-8")

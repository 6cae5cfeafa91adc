"""The suite that sets milp beside its own models."""

import pandas as pd
import pytest

from lcirp.benchmarks.paper.cases import Case
from lcirp.benchmarks.suites import milp_ladder


def test_every_runner_finds_the_optimum_of_a_tiny_case_and_keeps_its_plan(tmp_path, monkeypatch):
    tiny = Case(retailers=3, days=2, full_service=True)
    monkeypatch.setattr(milp_ladder, "LADDER", [tiny])
    monkeypatch.setattr(milp_ladder, "EXACTNESS_CASES", [tiny])
    milp_ladder.main(["--out", str(tmp_path), "--commit", "c", "--jobs", "1"])
    runs = pd.read_csv(tmp_path / "milp.csv")
    assert runs["runner"].tolist() == list(milp_ladder.SOLVERS)
    assert runs["cost"].tolist() == pytest.approx([1460.78] * 5, abs=0.01)
    assert runs["bound"].between(1450, runs["cost"]).all()
    assert len(list(tmp_path.glob("plans/*/*.json"))) == 5
    assert "Both prove 1 of 1" in (tmp_path / "milp.md").read_text()


def test_a_wider_gap_or_none_at_all_counts_against_milp():
    gaps = {"narrower": (0.01, 0.02), "wider": (0.02, 0.01), "no plan": (None, 0.5), "only ours": (0.5, None)}
    rows = [
        {"case": case, "runner": runner, "gap": gap, "status": "feasible"}
        for case, pair in gaps.items()
        for runner, gap in zip(("milp", "reduced-model"), pair, strict=True)
    ]
    frame = pd.DataFrame(rows).assign(cost=1.0, bound=1.0, time_limit=1.0, seconds=1.0)
    assert "on 2 of 4 cases" in milp_ladder.ladder_table(frame).note

"""References and statistics, on figures worked by hand."""

import numpy as np
import pandas as pd
import pytest
from cases import example

from lcirp.benchmarks.campaign import summary
from lcirp.benchmarks.campaign.references import BestKnown, contradictions, read_best_known, reference_of
from lcirp.benchmarks.campaign.running import Campaign
from lcirp.benchmarks.campaign.runs import Circumstances, Outcome, Record, Run
from lcirp.model.errors import InputError
from lcirp.support.search import Options

INSTANCE = example("paper-5x3")


def record(cost, bound=None, method="alns", label="a", seed=0):
    about = Circumstances(key="", machine={})
    status = "unknown" if cost is None else "feasible"
    outcome = Outcome(run=about, status=status, versions={}, cost=cost, bound=bound, seconds=1 + seed)
    return Record(Run(label, INSTANCE, method, Options(seed=seed)), outcome, "")


def rows_of(records, tmp_path):
    return Campaign(tmp_path, [r.run for r in records], _finished={r.run: r for r in records}).rows()


@pytest.mark.parametrize(
    ("runs", "known", "expected"),
    [
        ([(100, None), (120, 99.999)], None, (100, "proven optimum")),
        ([(100, 99.999)], BestKnown(105, False), (100, "proven optimum")),
        ([(100, 95)], None, (95, "lower bound")),
        ([(100, 95)], BestKnown(98, False), (98, "best known")),
        ([(100, 95)], BestKnown(98, True), (98, "published optimum")),
        ([(100, 95)], BestKnown(90, True), (95, "lower bound")),
        ([(100, None)], BestKnown(110, True), (110, "best known")),
        ([(105, None)], BestKnown(100, False, 99.999, 100), (100, "proven optimum")),
        ([(95.001, None)], BestKnown(100, False, 95, 100), (95.001, "proven optimum")),
        ([(105, 99.999)], BestKnown(100, False, 95, 100), (100, "proven optimum")),
        ([(99, None)], BestKnown(100, False, 95, 100), (100, "best known")),
        ([(90, None)], BestKnown(100, False, 99.999, 100), (100, "best known")),
        ([(105, None)], BestKnown(95, False, 95, 100), (95, "best known")),
        ([(100, 0), (90, None)], None, (90, "best found")),
        ([(0, 0)], None, (0, "proven optimum")),
        ([(None, None)], None, (None, None)),
    ],
)
def test_the_reference_is_the_strongest_value_that_the_runs_leave_standing(runs, known, expected):
    assert reference_of([record(*run) for run in runs], known)[:2] == expected


def test_a_best_known_value_that_the_runs_refute_is_reported():
    assert "below a proven bound" in contradictions([record(100, 95)], {"a": BestKnown(90, False)})[0]
    assert "less than its published optimum" in contradictions([record(100)], {"a": BestKnown(110, True)})[0]
    assert "less than its stored bound" in contradictions([record(90)], {"a": BestKnown(100, False, 95)})[0]
    assert contradictions([record(100, 95)], {"a": BestKnown(110, False)}) == []


def test_the_summary_of_three_seeds_and_one_without_a_plan(tmp_path):
    runs = [record(cost, seed=seed) for seed, cost in enumerate([102, 104, 109, None])]
    table = summary.by_instance(rows_of([*runs, record(100, 100, "milp")], tmp_path), "")
    expected = {"runs": 4, "plans": 3, "best": 102, "mean": 105, "sd": 13**0.5, "seconds": 2.5}
    expected |= {"best gap": 0.02, "mean gap": 0.05, "reference": 100, "kind": "proven optimum"}
    assert {name: table.records()[0][name] for name in expected} == pytest.approx(expected)


def test_several_instances_are_paired_by_their_means_not_by_seed(tmp_path):
    runs = [
        record(100 + seed + extra * (method == "milp"), method=method, label=f"case {extra}", seed=seed)
        for extra in range(8)
        for method in ("alns", "milp")
        for seed in range(5)
    ]
    runs.append(record(None, method="milp", label="case 7", seed=5))
    (row,) = summary.paired_tests(rows_of(runs, tmp_path), "").records()
    assert [row[name] for name in ("pairs", "left out", "first cheaper", "ties")] == [7, 1, 6, 1]
    assert row["p"] == pytest.approx(2 / 2**6)  # six signs alike


def test_one_instance_is_paired_by_seed_and_ties_prove_nothing(tmp_path):
    costs = {"alns": [5, 5, 5], "milp": [5, 5, 5], "auto": [None] * 3}
    runs = [record(c, method=method, seed=seed) for method in costs for seed, c in enumerate(costs[method])]
    rows = summary.paired_tests(rows_of(runs, tmp_path), "").records()
    assert [(row["pairs"], row["ties"], row["p"]) for row in rows] == [(3, 3, 1), (0, 0, None), (0, 0, None)]


def test_holms_correction():
    adjusted = summary.holm(np.array([0.04, np.nan, 0.01, 0.03]))
    pd.testing.assert_series_equal(pd.Series(adjusted), pd.Series([0.06, np.nan, 0.03, 0.06]))


def test_best_known_values_are_matched_by_name_or_file(tmp_path):
    (tmp_path / "known.csv").write_text("instance,best_known,proven_optimal,by\npaper-5x3,7.5,1,x\nb,,,\n")
    runs = [record(1, label="renamed").run, Run("b", example("fast-decay"), "alns", Options())]
    assert read_best_known(tmp_path / "known.csv", runs) == {"renamed": BestKnown(7.5, True)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,cost\n", "line 1: expected the columns"),
        ("instance,best_known\na,nan\n", "line 2: best_known: expected a cost"),
        ("instance,best_known\na,1,234.5\n", "line 2: expected no more cells"),
        ("instance,best_known\na,1\na,2\n", "line 3: instance: expected each once"),
        ("instance,best_known,proven_optimal\na,1,maybe\n", "line 2: proven_optimal"),
    ],
)
def test_a_faulty_best_known_file_is_refused(tmp_path, text, message):
    (tmp_path / "known.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_best_known(tmp_path / "known.csv", [])

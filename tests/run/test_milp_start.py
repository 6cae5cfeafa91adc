"""Where `--method milp` gets its start, and how the result accounts for it."""

import pytest
from cases import DATA, OPTIMA, example

import lcirp
from lcirp.formulations import milp
from lcirp.heuristics import alns
from lcirp.model.errors import TooLargeError


@pytest.fixture
def starts(monkeypatch):
    """The plans with which milp is called. It does nothing else."""
    plans = []
    monkeypatch.setattr(milp, "run", lambda search: plans.append(search.plan))
    return plans


def test_past_the_tiny_size_the_start_is_a_seeded_run_of_alns_and_the_result_says_so(starts):
    result, again = (lcirp.solve(lcirp.load("paper-5x7"), "milp", time_limit=600) for _ in range(2))
    assert starts == [result.plan, again.plan] == [result.plan] * 2
    assert result.statistics["start"] == {"origin": "alns", "cost": result.cost, "improved": False}
    assert result.notes == (
        f"milp started from a short run of alns, at a cost of {result.cost:,.2f}; HiGHS did not improve it.",
    )
    assert {point.method for point in result.history} == {"alns"}


def test_alns_does_not_run_for_a_tiny_instance_a_given_start_or_one_that_milp_refuses(starts, monkeypatch):
    monkeypatch.setattr(alns, "run", None)
    tiny = lcirp.solve(lcirp.load("paper-5x3"), "milp")
    given = lcirp.solve(lcirp.load("paper-5x7"), "milp", start=lcirp.Plan(()))
    assert starts == [None, lcirp.Plan(())]
    assert (tiny.statistics["start"], tiny.notes) == ({"origin": "none", "cost": None, "improved": False}, ())
    assert given.statistics["start"]["origin"] == "given"
    with pytest.raises(TooLargeError):
        lcirp.solve(lcirp.generate(61), "milp")


def test_a_start_counts_as_improved_only_if_the_plan_is_cheaper():
    instance = example("tight-supply")
    optimal = lcirp.solve(instance, "milp", start=DATA / "tight-supply.plan.json", gap=0.2)
    assert optimal.statistics["start"]["improved"] is False
    poor = lcirp.solve(instance, "tsga-lns", iterations=0)
    assert poor.cost > OPTIMA["tight-supply"] + 1
    improved = lcirp.solve(instance, "milp", start=poor.plan, time_limit=300)
    assert improved.statistics["start"] == {"origin": "given", "cost": poor.cost, "improved": True}
    assert improved.notes[0].endswith("HiGHS improved it.")

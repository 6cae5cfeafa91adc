"""A plan that the search holds is HiGHS's first solution."""

import pytest
from cases import FLEET_OPTIMA, FLEETS

import lcirp
from lcirp.formulations.milp import refinement
from lcirp.support.search import Options, Search


def test_a_start_with_departures_and_types_is_a_solution_of_the_model(monkeypatch):
    instance = lcirp.load(FLEETS / "all-together.toml")
    search, objectives = Search(instance, Options(), "milp"), []
    search.offer(lcirp.read_plan(FLEETS / "all-together.plan.json", instance))

    def stop(_rounds, _days, objective):
        objectives.append(objective)
        search.interrupted = True

    monkeypatch.setattr(refinement._Rounds, "_take", stop)
    monkeypatch.setattr(refinement._Rounds, "cut_at_the_root", lambda _: [])
    refinement.refine(search)
    assert objectives[0] == pytest.approx(FLEET_OPTIMA["all-together"], rel=1e-4)

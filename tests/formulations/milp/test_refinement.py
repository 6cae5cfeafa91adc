"""The method at the edge of the rules' tolerance, and at extreme ranges of numbers."""

import pytest
from cases import DATA, build
from cross_check import assert_proves, prove
from enumeration import solved_case

import lcirp
from lcirp.formulations.milp.solve import refinement
from lcirp.formulations.milp.solve.refinement import refine
from lcirp.model.errors import SolverError
from lcirp.support.highs import Highs
from lcirp.support.search import Options, Search

OPTIMA = {
    "just-over-capacity": 342.64116,
    "within-tolerance": 342.64117,
    "stock-just-short": 243.80974,
    "tiny-money": 0.0002,
    "huge-money": 3_697_723_684.16,
}


def refined(instance, gap=0.0):
    search = Search(instance, Options(gap=gap, time_limit=60), "milp")
    refine(search)
    return search


def awkward(name):
    scenarios = DATA / "numerics/huge-money-scenarios.csv" if name == "huge-money" else None
    return lcirp.load(DATA / f"numerics/{name}.toml", scenarios=scenarios)


def three_shops(capacity, excess):
    """Their demands pass one vehicle's capacity by `excess` kg."""
    shops = [{"id": str(y), "x": 10, "y": y, "demand": (capacity + excess) / 3} for y in range(3)]
    return build(
        days=1,
        depot={"x": 0, "y": 0},
        fleet={"capacity": capacity},
        product={"price": 0},
        service={"min_fill_rate": 1},
        retailers=shops,
    )


@pytest.mark.parametrize("name", OPTIMA)
def test_proves_awkward_numbers(name):
    result = refined(awkward(name)).result()
    assert result.status == "optimal"
    assert result.cost == pytest.approx(OPTIMA[name], rel=1e-7)


@pytest.mark.parametrize("capacity", [100, 20_000])
@pytest.mark.parametrize(("excess", "routes"), [(0, 1), (3.5e-4, 1), (4.5e-4, 2), (1e-2, 2)])
def test_a_second_vehicle_is_sent_just_when_the_tolerance_runs_out(capacity, excess, routes):
    """The vehicle may carry 0.0001 kg too much, and each shop may lose as much."""
    result = refined(three_shops(capacity, excess)).result()
    assert (result.status, len(result.plan.days[0])) == ("optimal", routes)


def test_a_plan_keeps_the_limits_exactly_where_it_can():
    result = refined(three_shops(100, 0)).result()
    assert [stop.quantity for stop in result.plan.days[0][0].stops] == pytest.approx([100 / 3] * 3, abs=1e-7)


def test_a_gap_that_only_the_tolerance_keeps_open_ends_the_run():
    """Through the child process, which must pass on that it ran to its end."""
    result = lcirp.solve(awkward("huge-money"), "milp", gap=0)
    assert (result.status, result.notes) == ("optimal", ())
    assert 1e-7 < result.gap < 1e-5
    assert result.statistics["rounds"] <= 3


def test_full_service_is_not_charged_for_losing_the_tolerance():
    instance, optimum = solved_case(1568)
    assert_proves(prove(instance, "milp"), optimum)


@pytest.mark.parametrize("cooling", [1, 0.01, 200])
def test_under_a_cap_the_best_departure_can_lie_between_the_listed_ones(cooling):
    """Worked by hand. Both shops are an hour away; a closes at 1 and b opens at 5. Only waiting emits.

    Leaving at hour h costs 10 h for being late at a, and waits 4 − h. The cap allows a wait of 1.5 hours.
    """
    spot = {"x": 50, "y": 0, "demand": 10}
    engine = dict.fromkeys(("engine_coefficient", "drag_coefficient", "weight_coefficient"), 0)
    instance = build(
        days=1,
        depot={"x": 0, "y": 0},
        retailers=[spot | {"id": "a", "closes": 1}, spot | {"id": "b", "opens": 5}],
        fleet={"departure": "chosen", "dispatch_cost": 2000},
        fuel=engine | {"price": 0, "cooling_driving": 0, "cooling_waiting": cooling},
        carbon={"price": 0, "per_litre": 1, "per_kwh": 0, "cap": 1.5 * cooling},
        product={"price": 0, "holding_cost": 0},
        service={"early_cost": 0, "late_cost": 10, "min_fill_rate": 1},
    )
    result = prove(instance, "milp", 1e-4)
    assert (result.status, result.cost) == ("optimal", pytest.approx(2025, abs=0.11))
    assert result.bound <= 2025
    assert result.plan.days[0][0].departs == pytest.approx(2.5, abs=0.011)


def test_an_error_inside_a_callback_of_highs_is_not_lost(monkeypatch):
    calls = []

    def fail_once(*_):
        calls.append(None)
        if len(calls) == 1:
            raise SolverError("in a callback")

    monkeypatch.setattr(refinement._Round, "_take", fail_once)
    with pytest.raises(SolverError, match="in a callback"):
        prove(solved_case(1568)[0], "milp")


def test_loading_a_solution_leaves_the_threads_of_the_running_mip_alone(monkeypatch):
    """The linear program runs within a callback, and HiGHS has one pool of threads for both."""
    take = refinement._Round._take

    def take_without_a_reset(this_round, solution):
        with monkeypatch.context() as patch:
            patch.setattr(Highs, "resetThreadScheduler", lambda *_: pytest.fail("the pool was ended"))
            take(this_round, solution)

    monkeypatch.setattr(refinement._Round, "_take", take_without_a_reset)
    search = Search(lcirp.load(DATA / "tight-supply.toml"), Options(jobs=2), "milp")
    refine(search)
    assert (search.proven, search.cost) == (True, pytest.approx(2626.0887, rel=1e-4))

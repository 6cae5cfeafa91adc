"""Both exact methods against known optima, plain enumeration and each other."""

import math
from dataclasses import replace

import numpy as np
import pytest
from cases import FLEET_OPTIMA, FLEETS, OPTIMA, build, example, random_instance, with_own_hours
from cross_check import EXACT, assert_proves, prove
from enumeration import solved_case, solved_fleet_case

import lcirp
from lcirp.formulations import branch_price
from lcirp.run.solve import run_search
from lcirp.support.search import Options, Search


@pytest.mark.slow
@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("name", OPTIMA)
def test_proves_the_examples(name, method):
    assert_proves(prove(example(name), method, 1e-4), OPTIMA[name], gap=1e-4, rounding=1e-4)


@pytest.mark.parametrize(("name", "optimum"), [("paper-5x7", 7714.01), ("paper-8x7", 11909.69)])
def test_branch_price_proves_the_papers_cuts(name, optimum):
    assert_proves(prove(lcirp.load(name), "branch-price"), optimum, rounding=0.005)


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= 24)) for n in range(120)])
def test_every_method_agrees_with_enumeration(seed):
    instance, optimum = solved_case(seed)
    for method in EXACT:
        assert_proves(prove(instance, method), optimum)
    alns = lcirp.solve(instance, "alns", iterations=1000)
    tsga_lns = lcirp.solve(instance, "tsga-lns", iterations=2)
    assert alns.bound is tsga_lns.bound is None
    if optimum == math.inf:
        assert alns.plan is tsga_lns.plan is None
        return
    for result in (alns, tsga_lns):
        assert result.status == "feasible"
        assert lcirp.evaluate(instance, result.plan).feasible
        assert result.cost >= optimum - 1e-2
    assert alns.cost == pytest.approx(optimum, rel=1e-3, abs=1e-2)


@pytest.mark.parametrize(
    "seed", [pytest.param(n, marks=[pytest.mark.slow] * (n >= 16)) for n in range(8, 24)]
)
def test_the_exact_methods_agree_with_enumeration_on_real_fleets(seed):
    instance, optimum = solved_fleet_case(seed)
    for method in EXACT:
        assert_proves(prove(instance, method), optimum)


@pytest.mark.slow
@pytest.mark.parametrize("name", FLEET_OPTIMA)
def test_proves_the_examples_of_real_fleets(name):
    """milp needs seconds for most of them, so it proves those in the benchmark of `cross_check.py`."""
    instance = lcirp.load(FLEETS / f"{name}.toml")
    for method in EXACT:
        if method != "milp" or name in ("hard-windows", "own-service"):
            assert_proves(prove(instance, method, 1e-4), FLEET_OPTIMA[name], gap=1e-4, rounding=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1000, 1020))
def test_the_exact_methods_agree_beyond_enumeration(seed):
    instance = with_own_hours(random_instance(seed, retailers=4, days=3))
    arcs = prove(instance, "milp")
    assert arcs.status in ("optimal", "infeasible")
    assert_proves(prove(instance, "branch-price", 0), arcs.cost if arcs.plan else math.inf, rounding=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2000, 2030))
def test_the_two_masters_agree(seed):
    """A scenario given twice goes through the cuts; given once, through the rows by day of sale."""
    instance = replace(random_instance(seed, retailers=5, days=4), scenarios=None)
    once = prove(instance, "branch-price", 0)
    twice = prove(replace(instance, scenarios=np.stack([instance.mean_demand] * 2)), "branch-price")
    assert_proves(twice, once.cost if once.plan else math.inf, rounding=0.01)


@pytest.mark.parametrize("method", EXACT)
def test_one_scenario_equal_to_the_mean_gives_the_expected_value_result(method):
    instance = example("tight-supply")
    sampled = replace(instance, scenarios=instance.mean_demand[np.newaxis].copy())
    assert_proves(prove(sampled, method), OPTIMA["tight-supply"], rounding=1e-4)


def plain_case(retailers, **sections):
    """Only km, holding and lost sales cost money."""
    free = {"fuel": {"price": 0}, "carbon": {"price": 0}, "fleet": {"dispatch_cost": 0, "cost_per_km": 1}}
    product = {"price": 0, "decay_rate": 0, "shortage_cost": 100, "holding_cost": 0}
    depot = {"x": 0, "y": 0}
    return build(**free | {"days": 1, "depot": depot, "product": product, "retailers": retailers} | sections)


@pytest.mark.parametrize("method", EXACT)
def test_a_delivery_that_is_never_sold_can_pay(method):
    """Worked by hand: 20 km, and 250 kg leave a depot that charges 1 for each of the 50 that stay."""
    instance = plain_case(
        [{"id": "a", "x": 10, "y": 0, "demand": 0}], depot={"x": 0, "y": 0, "stock": 300, "holding_cost": 1}
    )
    assert_proves(prove(instance, method), 70)


@pytest.mark.parametrize("method", EXACT)
def test_an_empty_stop_can_be_the_only_way_home(method):
    """Worked by hand: 10 km to a, and home by b in 2 km, because the direct 500 km take too long."""
    shops = [{"id": "a", "x": 0, "y": 0, "demand": 10}, {"id": "b", "x": 0, "y": 0, "demand": 0}]
    km = np.array([[0.0, 1, 500], [500, 0, 1], [10, 500, 0]])
    assert_proves(prove(replace(plain_case(shops, depot={"x": 0, "y": 0, "closes": 1}), km=km), method), 12)


@pytest.mark.parametrize("method", EXACT)
def test_shops_at_one_spot_cannot_supply_each_other(method):
    shops = [{"id": name, "x": 30, "y": 0, "demand": 10} for name in "abc"]
    assert_proves(prove(plain_case(shops), method), 60)


@pytest.mark.parametrize("method", EXACT)
def test_proves_that_loads_cannot_be_packed(method):
    """The fleet carries 200 kg and the shops need 180, but no two of them fit one vehicle."""
    shops = [{"id": name, "x": 5, "y": 0, "demand": 60} for name in "abc"]
    instance = plain_case(shops, fleet={"vehicles": 2, "capacity": 100}, service={"min_fill_rate": 1})
    assert_proves(prove(instance, method), math.inf)


@pytest.mark.parametrize("scenarios", [None, 3])
def test_a_run_stopped_at_any_point_has_a_valid_bound(scenarios):
    instance = lcirp.load("paper-5x7", scenarios=scenarios)
    best = prove(instance, "branch-price").cost
    bounds = []
    for checks in (1, 3, 7, 8, 9, 10, 12, 15, 20, 40):
        search = Search(instance, Options(), "branch-price")
        answers = iter([False] * checks)
        search.should_stop = lambda answers=answers: next(answers, True)
        result = run_search(search, branch_price.run)
        assert result.bound <= best + 1e-6
        assert result.evaluation.feasible
        bounds.append(result.bound)
    assert len(set(bounds)) > 2

"""Inputs on which branch-and-price could go round in circles, or end without a plan."""

import math
import random
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from cases import DATA, fleet_instance
from enumeration import best_routes

import lcirp
from lcirp.formulations import branch_price
from lcirp.formulations.branch_price import method
from lcirp.formulations.branch_price.root import column_generation
from lcirp.formulations.branch_price.routes.enumeration import build_catalogue
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.support.search import Options, Search

PROOFS = DATA / "proofs"
MOST_STEPS = 150  # rounds of the root and nodes of the tree


def proven(instance, most_steps=MOST_STEPS):
    search = Search(instance, Options(), "branch-price")
    for _ in islice(branch_price.steps(search), most_steps):
        pass
    assert search.proven
    return search


def always_search(monkeypatch):
    monkeypatch.setattr(method, "_full_catalogue", lambda _: None)


@pytest.mark.parametrize(
    ("name", "scenarios", "optimum"),
    [
        ("dive-drops-plan", None, 27_810.26),  # the dive fixes all routes in one step
        ("slow-walks", None, 776.14),  # a vehicle could go round the four shops for ever
        ("root-stalls", PROOFS / "root-stalls-scenarios.csv", 111_265.94),  # one demand dwarfs the others
        ("three-seconds", None, 176.44),  # most shops never open
    ],
)
def test_awkward_inputs_are_proven(name, scenarios, optimum):
    search = proven(lcirp.load(PROOFS / f"{name}.toml", scenarios=scenarios))
    assert search.cost == pytest.approx(optimum, abs=0.005)


@pytest.mark.parametrize("by_search", [False, True])
def test_a_gram_too_much_takes_a_second_vehicle(by_search, monkeypatch):
    if by_search:
        always_search(monkeypatch)
    assert proven(lcirp.load(PROOFS / "a-gram-too-much.toml")).cost == pytest.approx(15_328.81, abs=0.005)


@pytest.mark.parametrize("days", [1, 2])
@pytest.mark.parametrize("capacity", [17_999.99, 18_000, 18_000.0005, 18_000.001, 18_000.01])
def test_loads_near_the_capacity_agree_with_enumeration(capacity, days):
    """The demand is 18,000.001 kg a day."""
    settings = {"fleet.capacity": capacity, "days": days}
    instance = lcirp.load(PROOFS / "a-gram-too-much.toml", settings=settings)
    optimum, _ = best_routes(instance)
    search = proven(instance)
    assert search.bound <= optimum + 1e-6
    assert search.cost <= optimum * (1 + 1e-4)


def test_no_route_is_listed_to_a_shop_that_never_opens():
    instance = lcirp.load(PROOFS / "three-seconds.toml")
    catalogue = build_catalogue(Search(instance, Options()).problem, np.ones(instance.size), lambda: False)
    assert {instance.retailers[node].id for node in catalogue.nodes} == {"r0", "r1"}


@pytest.mark.parametrize(("limit", "given_up_at"), [(3, 1.5), (8, 3), (60, 20)])
def test_a_slow_catalogue_leaves_time_for_the_search(limit, given_up_at, monkeypatch):
    search = Search(lcirp.load("paper-5x3"), Options(time_limit=limit))
    monkeypatch.setattr(Search, "seconds", 0.0)

    def endless(problem, caps, should_stop):
        while not should_stop():
            Search.seconds += 0.01

    monkeypatch.setattr(method, "build_catalogue", endless)
    assert method._full_catalogue(ScaledSearch(search)) is None
    assert search.seconds == pytest.approx(given_up_at, abs=0.02)


def extreme_case(seed):
    """Capacities far from the demands, and often one huge demand, chosen departures and scenarios."""
    draw = random.Random(f"extreme-{seed}")
    instance = fleet_instance(seed, *draw.choice([(4, 2), (3, 3), (5, 1)]))
    factor = draw.choice([0.05, 1, 100, 1000])
    fleet = instance.fleet.model_copy(
        update={"capacity": instance.fleet.capacity * factor, "departure": draw.choice(["opening", "chosen"])}
    )
    shape = (draw.choice([1, 3, 5]), *instance.mean_demand.shape)
    scenarios = instance.mean_demand * np.random.default_rng(seed).uniform(0.5, 1.5, shape)
    scenarios[:, :, 0] *= draw.choice([1, 200])
    return replace(instance, fleet=fleet, scenarios=scenarios)


@pytest.mark.parametrize("seed", range(30))
def test_extreme_cases_end_proven_with_one_cost_however_they_are_priced(seed, monkeypatch):
    instance = extreme_case(seed)
    searches = [proven(instance)]
    always_search(monkeypatch)
    searches.append(proven(instance))
    if seed in (1, 4, 7, 13):  # as with long routes, whose many small steps are slow on a tiny case
        monkeypatch.setattr(column_generation, "_gains_from_advancing", lambda _: True)
        searches.append(proven(instance, 4 * MOST_STEPS))
    least = min(search.cost for search in searches)
    for search in searches:
        assert search.cost == pytest.approx(least, rel=1e-4)
        assert search.infeasible if least == math.inf else search.bound <= least + 1e-6

"""The quick proofs that no plan exists: they fire with the right words, and never on a feasible case."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from cases import build, random_instance

import lcirp
from lcirp.model.diagnosis import why_infeasible
from lcirp.model.plan import plan_from_nodes


def shops(*retailers, days=1, depot=None, **sections):
    sections["service"] = {"min_fill_rate": 1} | sections.get("service", {})
    return build(
        days=days,
        depot={"x": 0, "y": 0} | (depot or {}),
        retailers=[{"id": f"s{n}", "x": 10, "y": 0} | shop for n, shop in enumerate(retailers, 1)],
        **sections,
    )


def test_a_shop_too_far_for_the_depots_hours():
    (reason,) = why_infeasible(shops({"demand": 50, "x": 200}, {"demand": 50}, depot={"closes": 7}))
    assert reason.startswith("Shop s1 cannot be reached and left before the depot closes at 7:00")
    assert "back before 8:00" in reason


def test_a_far_shop_that_lives_on_its_stock_is_no_obstacle():
    assert why_infeasible(shops({"demand": 50, "stock": 50, "x": 200}, depot={"closes": 7})) == []


@pytest.mark.parametrize(("early_arrival", "reasons"), [("wait", 1), ("serve", 0)])
def test_a_late_window_binds_only_where_vehicles_wait(early_arrival, reasons):
    instance = shops(
        {"demand": 50, "opens": 9}, depot={"closes": 7}, service={"early_arrival": early_arrival}
    )
    assert len(why_infeasible(instance)) == reasons


def test_a_way_through_another_shop_counts():
    instance = shops({"demand": 50}, {"demand": 0}, depot={"closes": 1})
    km = np.array([[0, 900, 10], [10, 0, 900], [900, 10, 0]], dtype=float)
    assert why_infeasible(replace(instance, km=km)) == []


def test_the_fleet_carries_too_little():
    instance = shops(*[{"demand": [0, 300]}] * 3, days=2, fleet={"vehicles": 1})
    assert why_infeasible(instance) == [
        "By day 2 the shops need 900 kg and the fleet carries 500 (1 × 250 kg a day)."
    ]


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (shops({"demand": 5}, fleet={"vehicles": 0}), "fleet.vehicles is 0"),
        (shops({"demand": 300}), "must sell 300 kg"),
        (shops({"demand": 80, "max_stock": 60}), "room for 60 kg"),
        (shops({"demand": 80}, depot={"stock": 80}), "depot can deliver 79.6"),
        (shops(*[{"demand": 130}] * 3, fleet={"vehicles": 2}), "no two can share"),
        (
            shops(*[{"demand": 1, "service_hours": 1}] * 3, depot={"closes": 2}, fleet={"vehicles": 1}),
            "at least 3.00 hours",
        ),
        (replace(shops({"demand": 150}), scenarios=np.array([[[0.0]], [[300.0]]])), "can sell only 125"),
    ],
)
def test_each_shortfall_is_named(instance, words):
    (reason,) = why_infeasible(instance)
    assert words in reason


def test_a_case_that_is_feasible_only_within_the_tolerance():
    instance = shops(
        {"demand": 250.00018, "x": 25.002}, {"demand": 0}, depot={"closes": 1}, fleet={"vehicles": 1}
    )
    assert lcirp.evaluate(instance, plan_from_nodes(instance, [[[(0, 250.00009)]]])).feasible
    assert why_infeasible(instance) == []


def tightened_around_a_plan(seed):
    """A random plan, and an instance whose every limit is set to just what that plan uses."""
    instance, random = random_instance(seed), np.random.default_rng(seed)
    days = []
    for _ in range(instance.days):
        stops = [(node, random.choice([20, 55.5, 90])) for node in random.permutation(instance.size)]
        cuts = [0, *sorted(random.integers(0, instance.size + 1, 1)), instance.size]
        days.append([stops[start:end] for start, end in itertools.pairwise(cuts)])
    plan = plan_from_nodes(instance, days)
    used = lcirp.evaluate(instance, plan)
    demand = instance.demand.sum(axis=1).mean(axis=0)
    shipped = used.stock.delivered.sum(axis=1) / (1 - instance.product.decay_rate)
    changes = {
        "fleet": {"capacity": max(t.delivered for t in used.trips), "vehicles": max(map(len, plan.days))},
        "depot": {"closes": max(t.back for t in used.trips), "stock": 0.0, "daily_supply": shipped.max()},
        "service": {"min_fill_rate": (1 - used.stock.lost.sum(axis=0) / np.maximum(demand, 1e-9)).min()},
    }
    retailers = [
        retailer.model_copy(update={"max_stock": peak})
        for retailer, peak in zip(instance.retailers, used.stock.peak.max(axis=0), strict=True)
    ]
    sections = {key: getattr(instance, key).model_copy(update=values) for key, values in changes.items()}
    return replace(instance, retailers=tuple(retailers), **sections), plan


def test_no_proof_fires_where_a_plan_just_fits():
    for seed in range(400):
        instance, plan = tightened_around_a_plan(seed)
        assert lcirp.evaluate(instance, plan).feasible, seed
        assert why_infeasible(instance) == [], seed

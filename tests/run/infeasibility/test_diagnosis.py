"""The quick proofs that no plan exists: they fire with the right words, and never on a feasible case."""

import itertools
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from cases import build, fleet_instance, random_instance
from enumeration import best_tours, fleet_case

import lcirp
from lcirp.model.plan import NodeRoute, plan_from_nodes
from lcirp.run.infeasibility.diagnosis import why_infeasible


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
    instance = random_instance(seed)
    random = np.random.default_rng(seed)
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


VAN = {"name": "van", "capacity": 100}
TRUCK = {"name": "truck", "capacity": 300}
HARD = {"late_arrival": "forbid"}
CHOSEN = {"departure": "chosen"}
BY_VAN = {"demand": 80, "vehicle_types": ["van"]}


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (
            shops({"demand": 5}, {"demand": 5, "x": 100, "closes": 1}, service=HARD),
            "Shop s2 closes at 1:00 .*late_arrival.* before 2:00",
        ),
        (
            shops(
                *[{"demand": 5, "x": x, "closes": 1} for x in (40, -40)], service=HARD, fleet={"vehicles": 1}
            ),
            "shops s1 and s2 each need .*late_arrival.*fleet.vehicles is 1",
        ),
        (
            shops({"demand": 5, "x": 100}, fleet={"max_hours": 3} | CHOSEN),
            "s1 .* 4.00 hours, where max_hours",
        ),
        (shops({"demand": 5, "opens": 8}, fleet={"max_hours": 3}), 's1 .* 8.20 hours.*departure = "chosen"'),
        (
            shops(*[{"demand": 1, "service_hours": 1}] * 3, fleet={"vehicles": 1, "max_hours": 2}),
            "3.00 hours .* 2.00 within max_hours",
        ),
        (
            shops({"demand": 5, "closed_days": [1]}, days=2),
            r"s1 must sell 10 kg.*day 1 \(closed_days\).*only 5",
        ),
        (
            shops({"demand": 50, "closed_days": [2, 3], "max_stock": 120}, days=3),
            r"days 2 and 3 \(closed_days\).*room for 120 kg \(max_stock\) it can sell only 120",
        ),
        (
            shops(*[{"demand": 50, "closed_days": [2]}] * 3, days=2, fleet={"vehicles": 1}),
            "By day 1 the shops need 300 kg, with that for the closed_days",
        ),
        (
            shops(BY_VAN, vehicle_types=[VAN | {"vehicles": 0}, TRUCK]),
            "s1 can be served only by the type van",
        ),
        (
            shops(BY_VAN | {"demand": 150}, vehicle_types=[VAN, TRUCK]),
            "s1 .*100 kg .the capacity of the type van",
        ),
        (
            shops({"demand": 150}, vehicle_types=[VAN, TRUCK | {"max_hours": 0.1}]),
            "s1 .*100 kg .the capacity of the type van",
        ),
        (
            shops(BY_VAN, {"demand": 5}, BY_VAN, vehicle_types=[VAN | {"vehicles": 1}, TRUCK]),
            "shops s1 and s3, which only the type van can serve, need 160 kg",
        ),
        (
            shops(*[{"demand": 210}] * 2, vehicle_types=[VAN, TRUCK | {"vehicles": 1}]),
            r"need 420 kg and the fleet carries 400 \(1 × 300 \+ 1 × 100",
        ),
        (  # 100 kg, at 0.6 · 40 / 50 kg of CO2 each
            shops(
                {"demand": 0}, {"demand": 0, "stock": 100}, service={"min_fill_rate": 0}, carbon={"cap": 47}
            ),
            "emits 48 kg of CO2, and carbon.cap is 47. Shop s2",
        ),
        (shops({"demand": 5}, {"demand": 5, "x": 90}, carbon={"cap": 50}), "carbon.cap is 50. Shop s2"),
        (
            shops({"demand": 300}, {"demand": 300, "min_fill_rate": 0.9}, service={"min_fill_rate": 0}),
            "Shop s2 must sell 270 kg",
        ),
    ],
)
def test_each_rule_of_a_real_fleet_is_named_with_its_shop(instance, words):
    (reason,) = why_infeasible(instance)
    assert re.search(words, reason)


def fleet_tightened_around_a_plan(seed):
    """The same with the keys of real fleets, for a plan whose routes have random types and departures."""
    instance = fleet_instance(seed, 1 + seed % 5, 1 + seed % 3)
    random = np.random.default_rng(seed)
    days = []
    for _ in range(instance.days):
        nodes = random.permutation(instance.size)[: max(instance.size - random.integers(3) // 2, 1)]
        parts = np.split(nodes, np.sort(random.integers(0, len(nodes) + 1, 2)))
        types = random.integers(len(instance.vehicles), size=3)
        starts = random.choice([0, 0, 1.5], 3)
        loads = [[(node, random.choice([20, 55.5])) for node in part] for part in parts]
        days.append(list(map(NodeRoute, loads, types, starts)))
    plan = plan_from_nodes(instance, days)
    used = lcirp.evaluate(instance, plan)
    demand = np.maximum(instance.demand.sum(axis=1).mean(axis=0), 1e-9)

    def retailer(node, given):
        calls = [(trip, visit) for trip in used.trips for visit in trip.visits if visit.retailer == given.id]
        keys = {
            "closes": max((visit.arrival for _, visit in calls), default=0.0),
            "closed_days": tuple(set(range(1, instance.days + 1)) - {trip.day for trip, _ in calls}),
            "vehicle_types": tuple({trip.vehicle_type for trip, _ in calls}),
            "max_stock": used.stock.peak[:, node].max(),
            "min_fill_rate": 1 - used.stock.lost[:, node].sum() / demand[node],
        }
        return given.model_copy(update=keys)

    def limits(trips):
        return {
            "capacity": max((trip.delivered for trip in trips), default=0.0),
            "max_hours": max((trip.hours for trip in trips), default=0.0),
            "vehicles": max(Counter(trip.day for trip in trips).values(), default=0),
        }

    types = [
        entry.model_copy(update=limits([trip for trip in used.trips if trip.vehicle_type == entry.name]))
        for entry in instance.vehicle_types
    ]
    changes = {
        "fleet": limits(used.trips),
        "depot": {"closes": max(trip.back for trip in used.trips), "stock": None},
        "service": HARD,
        "carbon": {"cap": used.emissions_kg},
    }
    sections = {key: getattr(instance, key).model_copy(update=values) for key, values in changes.items()}
    retailers = tuple(itertools.starmap(retailer, enumerate(instance.retailers)))
    return replace(instance, retailers=retailers, vehicle_types=tuple(types), **sections), plan


def test_no_proof_fires_where_a_real_fleets_plan_just_fits():
    for seed in range(300):
        instance, plan = fleet_tightened_around_a_plan(seed)
        assert lcirp.evaluate(instance, plan).feasible, seed
        assert why_infeasible(instance) == [], seed


def test_enumeration_finds_no_plan_where_a_proof_fires():
    proven = [instance for instance in map(fleet_case, range(50)) if why_infeasible(instance)]
    assert len(proven) > 8
    assert [instance.name for instance in proven if best_tours(instance)[0] < np.inf] == []

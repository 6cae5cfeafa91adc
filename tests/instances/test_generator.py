"""What each option of `generate` does to an instance, measured on the instance itself."""

import hashlib
import math

import numpy as np
import pytest
from commands import run
from sheet_files import assert_same

import lcirp
from lcirp.benchmarks.campaign.runs import fingerprint
from lcirp.instances.variation import Variation

EVERYTHING = {
    **{"clusters": 3, "stops": 2, "uneven_retailers": 1, "uneven_days": 1, "window_hours": 0.25},
    **{"hard_windows": True, "shelf_days": 1, "decay_rate": 0.01, "min_fill_rate": 1, "uncertainty": 0.5},
    **{"vehicles": 60, "vehicle_types": 3, "departure": "chosen", "max_hours": 3.2, "cost_per_hour": 20},
    "closed_share": 0.3,
}


def varied(**options):
    return lcirp.generate(60, 9, 1, **options)


@pytest.mark.parametrize(("size", "digest"), [((15, 7, 0), "163ccad94d0b"), ((200, 3, 5), "24d4250e05de")])
def test_the_first_releases_arguments_give_its_file(size, digest):
    text = run("generate", "--retailers", size[0], "--days", size[1], "--seed", size[2]).out
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == digest


def test_the_command_writes_what_python_makes_with_every_option(tmp_path):
    assert set(EVERYTHING) == set(Variation.model_fields)
    settings = {"carbon.cap": 9000, "vehicle_types.truck.vehicles": 2, "name": '店 "1"'}
    flags = [f"--{key.replace('_', '-')}={value}".removesuffix("=True") for key, value in EVERYTHING.items()]
    flags += [f"--set={key}={value}" for key, value in settings.items()]
    outcome = run("generate", "--retailers=60", "--days=9", "--seed=1", *flags, "--out", tmp_path / "g.toml")
    assert outcome.code == 0, outcome.err
    assert "has no plan" in outcome.err  # a closed day, and a shelf for one day
    instance = lcirp.load(tmp_path / "g.toml")
    assert fingerprint(instance) == fingerprint(varied(**EVERYTHING, settings=settings))
    fleet = instance.fleet
    service = instance.service
    assert (fleet.vehicles, fleet.departure, fleet.max_hours, fleet.cost_per_hour) == (60, "chosen", 3.2, 20)
    assert (service.late_arrival, service.min_fill_rate, instance.product.decay_rate) == ("forbid", 1, 0.01)
    assert [(v.capacity, v.vehicles) for v in instance.vehicles] == [(100, None), (200, 2), (60, 9)]
    assert (instance.name, instance.carbon.cap) == ('店 "1"', 9000)
    assert instance.may_call[[0, 2]].all()
    assert 0.6 < instance.may_call[1].mean() < 0.95


def test_clusters_bring_neighbours_closer_and_change_nothing_else():
    def nearest(instance):
        return np.sort(instance.km[:-1, :-1])[:, 1].mean()

    plain = varied(uneven_days=0.5)
    clustered = varied(uneven_days=0.5, clusters=3)
    assert nearest(clustered) < 0.5 * nearest(plain)
    assert plain.name != clustered.name
    assert [r.model_dump(exclude={"x", "y"}) for r in plain.retailers] == [
        r.model_dump(exclude={"x", "y"}) for r in clustered.retailers
    ]


def test_demand_is_uneven_as_asked_and_shelves_and_deviations_follow_it():
    by_retailer = varied(uneven_retailers=0.6).mean_demand
    assert not np.ptp(by_retailer, axis=0).any()
    assert 20 <= by_retailer.min() < 25 < 75 < by_retailer.max() <= 80
    instance = varied(uneven_days=0.4, shelf_days=2.5, uncertainty=0.1)
    assert np.ptp(instance.mean_demand, axis=0).all()
    assert 30 <= instance.mean_demand.min() < 32 < 68 < instance.mean_demand.max() <= 70
    assert instance.max_stock == pytest.approx(2.5 * instance.mean_demand.max(axis=0), abs=0.051)
    assert instance.demand_sd == pytest.approx(0.1 * instance.mean_demand, abs=0.051)


def test_windows_have_the_length_asked_for_and_closures_come_weekly():
    assert [r.closes - r.opens for r in varied(window_hours=6).retailers] == pytest.approx([6] * 60)
    assert {(r.opens, r.closes) for r in varied(window_hours=math.inf).retailers} == {(None, None)}
    is_open = varied(closed_share=0.5).is_open
    assert is_open[0].all()
    assert (is_open[:2] == is_open[7:]).all()
    assert 20 < (~is_open[:7]).sum() == (~is_open).any(axis=0).sum() < 40


@pytest.mark.parametrize("departure", ["opening", "chosen"])
def test_a_direct_trip_can_serve_every_retailer_in_full(departure):
    instance = varied(**EVERYTHING | {"clusters": 0, "closed_share": 0, "departure": departure})
    due = np.maximum(instance.mean_demand.cumsum(axis=0) - instance.opening_stock, 0)

    def trip(node, kg):
        retailer = instance.retailers[node]
        departs = max(retailer.opens - instance.hours[-1, node], 0) if departure == "chosen" else None
        return lcirp.Route((lcirp.Stop(retailer.id, kg),), departs, "van")

    days = [[trip(*entry) for entry in enumerate(kg)] for kg in np.diff(due, axis=0, prepend=0)]
    assert lcirp.evaluate(instance, lcirp.Plan(days)).violations == []


@pytest.mark.parametrize(
    ("flag", "message"),
    [
        ("--stops=0.5", "stops: expected 1 or more"),
        ("--uneven-days=2", "uneven-days: expected 1 or less"),
        ("--window-hours=nan", "window-hours: expected"),
        ("--vehicle-types=4", "vehicle-types: expected 3 or less"),
        ("--departure=noon", "departure: expected 'opening' or 'chosen'"),
        ("--set=carbon.cap=-1", "--set carbon.cap: expected 0 or more"),
        ("--set=vehicle_types.bus.capacity=1", "vehicle_types.bus"),
        ("--set=days=2", "--days"),
    ],
)
def test_a_bad_option_is_named(flag, message):
    outcome = run("generate", flag)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_generate_is_seeded_and_writes_what_it_prints(tmp_path):
    arguments = ("generate", "--retailers", 6, "--days", 2, "--seed")
    assert run(*arguments, 4, "--out", tmp_path / "g.toml").code == 0
    assert (tmp_path / "g.toml").read_text() == run(*arguments, 4).out != run(*arguments, 5).out
    assert_same(lcirp.load(tmp_path / "g.toml"), lcirp.generate(6, 2, 4))
    assert len(run(*arguments, 4, "--json").json["retailers"]) == 6

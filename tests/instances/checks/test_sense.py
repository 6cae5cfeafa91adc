"""Data that read well and make no sense together bring a warning that names who it is about."""

import pytest
from cases import FLEET_OPTIMA, FLEETS
from commands import run
from sheet_files import SMALL, save

import lcirp

SHOPS = "id,lat,lon,demand,closes\ndepot,52.09,5.12,,\nA,52.37,4.90,80,\nB,51.92,4.48,70,\nC,51.44,5.47,60,\n"


@pytest.mark.parametrize(
    ("old", "new", "settings", "words"),
    [
        ("51.92,4.48", "4.48,51.92", {}, "latitude and longitude swapped: B ("),
        ("52.09,5.12", "5.12,52.09", {}, "latitude and longitude swapped: the depot ("),
        ("52.37,4.90,80,\nB,51.92,4.48", "4.90,52.37,80,\nB,4.48,51.92", {}, "swapped: A (6,797 km), B ("),
        ("51.92,4.48", "0,0", {}, "km apart: B ("),
        ("51.92,4.48", "51.92,-4.48", {}, "km apart: B ("),
        ("51.92,4.48,70", "52.09,5.12,0", {}, "B lies on the depot and has no demand"),
        ("70,", "70,0:30", {}, "so each visit pays for being late: B (closes at 0:30, reached at 0:57)"),
        ("", "", {"depot.closes": 2}, "No route can serve C within the depot's hours"),
        ("", "", {"fleet.max_hours": 2}, "No route can serve C within max_hours, 2."),
        ("", "", {"fleet.max_hours": 4, "retailer_defaults.opens": 7}, 'See fleet.departure = "chosen"'),
        ("demand", "demand (g)", {}, "tiny beside a vehicle's 250 kg: A (0.08 kg), B"),
        ("demand", "demand (t)", {}, "far more than one vehicle's 250 kg: A (80,000 kg), B"),
        ("", "", {"fleet.capacity": 3.5}, "far more than one vehicle's 3.5 kg"),
        (",70", ",0.07", {}, "tiny beside the other shops': B (0.07 kg)."),
        (",70", ",70000", {}, "kg: B (70,000 kg)."),
        (
            "",
            "",
            {"vehicle_types": [{"name": "a", "capacity": 3.5}, {"name": "b", "capacity": 3500}]},
            "a (3.5 kg)",
        ),
        ("", "", {"retailer_defaults.max_stock": 0}, "delivered to A, B, C: their max_stock is 0"),
        ("", "", {"retailer_defaults.closed_days": "1-7"}, "closed on every day"),
        ("", "", {"fleet.speed": 5}, "takes more than a day: C (30 hours)."),
    ],
    ids=range(19),
)
def test_a_doubt_is_named(tmp_path, old, new, settings, words):
    notes = lcirp.load(save(tmp_path, SHOPS.replace(old, new)), settings=settings).reading.notes
    assert words in notes[0]


def test_sound_data_bring_no_warning(tmp_path):
    assert lcirp.load(save(tmp_path, SHOPS)).reading.notes == []
    for name in FLEET_OPTIMA:
        assert lcirp.load(FLEETS / f"{name}.toml").reading.notes == []


def test_a_closed_road_is_no_far_shop_and_a_zero_may_be_a_blank(tmp_path):
    def notes(matrix):
        settings = {"distances.file": save(tmp_path, matrix, "km.csv"), "depot.closes": 12}
        return lcirp.load(save(tmp_path, SMALL), settings=settings).reading.notes

    assert notes("0,10,999999\n10,0,10\n999999,10,0\n") == []
    assert "0 km one way only" in notes("0,0,0\n10,0,0\n15,10,0\n")[0]


def test_a_vehicle_that_is_not_back_for_the_next_day(tmp_path):
    shops = save(tmp_path, "id,x,y,demand\ndepot,0,0,\nA,1100,0,240\n")

    def words(days):
        stops = "day,vehicle,shop,kg\n" + "".join(f"{day},1,A,240\n" for day in days)
        return run("evaluate", shops, save(tmp_path, stops, "plan.csv"), "--set", "fleet.vehicles=1").words

    assert "Day 1, route 1 takes 44.0 hours, and is not back" in words([1, 2])
    assert "is not back" not in words([1, 3])

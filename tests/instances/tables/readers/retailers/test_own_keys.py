"""A retailer's own costs, fill rate, closed days and vehicle types, as columns."""

import pytest
from sheet_files import refusal, save, save_workbook

import lcirp


def shops_with(folder, header, *cells, read=lcirp.load, **settings):
    rows = "".join(f"S{n},{n},4,{cell}\n" for n, cell in enumerate(cells, 1))
    return read(save(folder, f"id,x,y,{header}\ndepot,0,0\n{rows}"), settings=settings)


@pytest.mark.parametrize(
    ("header", "cells", "key", "values"),
    [
        ("shortage_cost", ["0", ""], "shortage_cost", [0, None]),
        ("Shortage cost (EUR/t)", ["9000"], "shortage_cost", [9]),
        ("Holding cost per tonne", ["200"], "holding_cost", [0.2]),
        ("Min fill rate", ["0.95", "1", "90%", "1%"], "min_fill_rate", [0.95, 1, 0.9, 0.01]),
        ("Service level (%)", ["95", "0", "100"], "min_fill_rate", [0.95, 0, 1]),
        ("Min fill rate %", ["0.95", "1"], "min_fill_rate", [0.95, 1]),
        ("Service level", ["Gold", "Silver"], "min_fill_rate", [None, None]),
        (
            "closed_days",
            ['"1,3"', "6-7", "2; 4 5", "", "3.0"],
            "closed_days",
            [(1, 3), (6, 7), (2, 4, 5), (), (3,)],
        ),
        ("Closed", ["yes", "no"], "closed_days", [(), ()]),
    ],
)
def test_a_retailers_own_keys_as_columns(tmp_path, header, cells, key, values):
    instance = shops_with(tmp_path, f"demand,{header}", *(f"60,{cell}" for cell in cells))
    assert [getattr(shop, key) for shop in instance.retailers] == values


def test_a_share_among_percentages_is_refused(tmp_path):
    assert "is 1 a share or a percentage?" in shops_with(
        tmp_path, "demand,min_fill_rate", "60,95", "60,1", read=refusal
    )


@pytest.mark.parametrize(
    ("days", "settings"),
    [
        ("Fri,Sat,Sun,Mon", {}),
        ("2026-03-06,2026-03-07,2026-03-08,2026-03-09", {}),
        ("1,2,3,4", {"first_weekday": "Friday"}),
    ],
)
def test_weekdays_go_by_the_calendar(tmp_path, days, settings):
    cells = [f"9,9,9,9,{closed}" for closed in ("Sun,", "Sat-Mon,", "周一、周五,", "Wed,", ",Mon-Fri")]
    instance = shops_with(tmp_path, f"{days},Closed on,Delivery days", *cells, **settings)
    assert [shop.closed_days for shop in instance.retailers] == [(3,), (2, 3, 4), (1, 4), (), (2, 3)]


def test_days_that_cannot_be_read_safely(tmp_path):
    assert "first_weekday" in shops_with(tmp_path, "demand,Closed days", "60,Sun", read=refusal)
    assert "first_weekday" in shops_with(tmp_path, "demand,Delivery days", "60,Mon").reading.notes[0]
    assert "table's first day" in shops_with(tmp_path, "Sat,Sun", "9,9", read=refusal, first_weekday="Mon")
    for cell, words in ((1.3, "made the number 1.3"), ("2026-03-01", "expected days from 1 to 7")):
        rows = [["id", "x", "y", "demand", "Closed days"], ["depot", 0, 0], ["A", 3, 4, 60, cell]]
        assert words in refusal(save_workbook(tmp_path / "a.xlsx", Shops=rows))


def test_type_names_in_a_cell(tmp_path):
    types = [{"name": "3,5 t"}, {"name": "e van"}, {"name": "7"}]
    cells = ['"3,5 t"', '"3,5 t; E Van"', "e van/7", "7", "all"]
    instance = shops_with(
        tmp_path, "demand,Allowed vehicles", *(f"9,{c}" for c in cells), vehicle_types=types
    )
    wanted = [("3,5 t",), ("3,5 t", "e van"), ("e van", "7"), ("7",), None]
    assert [shop.vehicle_types for shop in instance.retailers] == wanted

"""Tables as other systems export them, and as people add to them."""

import pytest
from sheet_files import SMALL, notes_of, one_amount, refusal, save, shop_values

import lcirp


@pytest.mark.parametrize(
    ("header", "cells", "hours"),
    [
        ("Window start,Window end", "2026-04-07 07:30,2026-04-07 09:00", (7.5, 9)),
        ("Opens,Closes", "07/04/2026 11:00 PM,08/04/2026 1:00 AM", (23, 25)),
        ("Opens,Closes", "2026-04-07T22:00:00,2026-04-08", (22, 24)),
        ("Opens,Closes", "7 Apr 2026 07:30,7-Apr-2026 09:00", (7.5, 9)),
        ("Time window", "7.4.2026 07:30 - 09:00", (7.5, 9)),
    ],
)
def test_hours_with_a_date(tmp_path, header, cells, hours):
    instance = one_amount(tmp_path, f"demand,{header}", f"60,{cells}")
    assert shop_values(instance, "opens", "closes") == [("A", *hours)]


def test_windows_on_several_dates_are_orders_only_on_request(tmp_path):
    text = "id,x,y,demand,Opens\ndepot,0,0,,\nA,3,4,10,2026-04-07 07:00\nB,6,8,20,2026-04-09 08:00\n"
    path = save(tmp_path, text)
    assert "--column 'date=Opens' --column 'opens=Opens'" in refusal(path)
    instance = lcirp.load(path, columns={"date": "Opens", "opens": "Opens"})
    assert shop_values(instance, "demand", "opens") == [("A", (10, 0, 0), 7), ("B", (0, 0, 20), 8)]


@pytest.mark.parametrize(("header", "named"), [("Agreed,Agreed", "Agreed"), ("Early,Late", "Early,Late")])
def test_a_named_window_in_two_columns(tmp_path, header, named):
    instance = one_amount(tmp_path, f"demand,{header}", "60,7:00,8:30", columns={"window": named})
    assert shop_values(instance, "opens", "closes") == [("A", 7, 8.5)]


@pytest.mark.parametrize(("header", "cell"), [("Service time (m)", "15"), ("Service time", "15m")])
def test_m_is_minutes(tmp_path, header, cell):
    assert one_amount(tmp_path, f"demand,{header}", f"60,{cell}").retailers[0].service_hours == 0.25


def test_cells_beside_the_table_are_skipped(tmp_path):
    instance = lcirp.load(save(tmp_path, SMALL + ",,,,,tour,1\n,,,,,km,24.3\n"))
    assert shop_values(instance) == [("A",), ("B",)]
    assert "skipped row 5, 6" in notes_of(instance)


def test_a_record_above_the_header_is_named(tmp_path):
    assert "row 1 is not read" in notes_of(lcirp.load(save(tmp_path, "C,1,2,30\n" + SMALL)))


def test_a_second_date_is_simply_ignored(tmp_path):
    header = "kg,Order date,Delivery date"
    instance = one_amount(tmp_path, header, "50,2026-06-01,2026-06-03", columns={"date": "Delivery date"})
    assert "ignored the column 'Order date'. " in notes_of(instance)


def test_degrees_across_a_country(tmp_path):
    path = save(
        tmp_path,
        'id,Coordinates,Demand\ndepot,"40.4172,-3.7041",\nN,"43.2631,-2.9352",9\nS,"37.3893,-5.9841",9\n',
    )
    assert "degrees or km?" in refusal(path)
    assert lcirp.load(path, columns={"latlon": "Coordinates"}).km[-1, 0] == pytest.approx(323, abs=1)


@pytest.mark.parametrize(
    ("one", "other", "x", "warns"),
    [
        ("Noord.", "Noord", 9, True),
        ("Café Noord", "Cafe Nord", 3, True),
        ("Noord", "Zuid", 3, False),
        ("Shop 1", "Shop 2", 3, False),
        ("1.1", "11", 9, False),
    ],
)
def test_one_shop_under_two_ids(tmp_path, one, other, x, warns):
    instance = lcirp.load(save(tmp_path, f"id,x,y,demand\ndepot,0,0,\n{one},3,4,50\n{other},{x},4,50\n"))
    assert (f"{one!r} and {other!r}" in notes_of(instance)) == warns

"""Tables with a row for each order."""

import pytest
from sheet_files import notes_of, refusal, save, shop_values

import lcirp

PLACED = {"depot.latitude": 52.09, "depot.longitude": 5.12}
ORDERS = "date,shop,lat,lon,kg\n{0},A,52.37,4.90,40\n{0},A,,,25\n{0},B,51.92,4.48,70\n{1},A,52.37,4.90,55\n"


@pytest.mark.parametrize(
    "dates",
    [
        ("2026-03-02", "2026-03-04"),
        ("2026-03-02 08:15:00", "2026-03-04T17:00"),
        ("02/03/2026", "04/03/2026"),
        ("3/2/26", "3/4/26"),
        ("2 Mar 2026", "4 Mar 2026"),
        ("2026年3月2日", "2026年3月4日"),
        ("46083", "46085"),
        ("20260302", "20260304"),
        ("Mon", "Wed"),
        ("1", "3"),
    ],
    ids=lambda dates: dates[0],
)
def test_orders_are_summed_by_shop_and_day(tmp_path, dates):
    header, *rows = ORDERS.format(*dates).splitlines()
    instance = lcirp.load(save(tmp_path, "\n".join([header, *reversed(rows)])), settings=PLACED)
    assert shop_values(instance, "latitude", "demand") == [
        ("A", 52.37, (65, 0, 55)),
        ("B", 51.92, (70, 0, 0)),
    ]
    assert "No order falls on day 2" in notes_of(instance)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("A,,,25", "A,52.5,4.90,25", "cell C3 (A, latitude): expected 52.37, as in cell C2"),
        ("A,,,25", "A,,,", "cell E3 (A, demand): expected the amount of this order"),
        ("2026-03-04", "", "cell A5 (A, date): expected the day of this order"),
        ("2026-03-04", "2026-02-30", "cell A5 (date): expected a date"),
        ("2026-03-04", "2062-03-04", "within 366 days"),
        ("date", "when", "they need a column of dates"),
    ],
)
def test_faults_in_orders(tmp_path, old, new, words):
    text = ORDERS.format("2026-03-02", "2026-03-04").replace(old, new)
    assert words in refusal(save(tmp_path, text), settings=PLACED)


@pytest.mark.parametrize(
    ("header", "last", "demand"),
    [
        ("ID,Customer,Date,Lat,Lon,Qty", "A", [("A", (40, 55))]),
        ("No,Customer,Delivery date,Lat,Lon,Qty", "B", [("A", (40, 0)), ("B", (0, 55))]),
        ("Order ID,Customer,Date,Lat,Lon,Weight", "B", [("A", (40, 0)), ("B", (0, 55))]),
    ],
)
def test_orders_with_numbers_of_their_own(tmp_path, header, last, demand):
    text = f"{header}\n1,A,2026-03-02,52.37,4.9,40\n2,{last},2026-03-03,52.37,4.9,55\n"
    assert shop_values(lcirp.load(save(tmp_path, text), settings=PLACED), "demand") == demand


def test_dates_whose_day_and_month_a_spreadsheet_has_exchanged(tmp_path):
    text = ORDERS.format("2026-02-03", "2026-04-03")
    assert "day and month exchanged" in notes_of(lcirp.load(save(tmp_path, text), settings=PLACED))


def test_dates_beside_shops_that_come_once(tmp_path):
    path = save(tmp_path, "id,x,y,demand,Date\ndepot,0,0,,\nA,3,4,10,2026-03-02\nB,6,8,20,2026-03-03\n")
    assert shop_values(lcirp.load(path), "demand") == [("A", (10,)), ("B", (20,))]
    assert "--column date=Date" in notes_of(lcirp.load(path))
    assert shop_values(lcirp.load(path, columns={"date": "Date"}), "demand") == [
        ("A", (10, 0)),
        ("B", (0, 20)),
    ]

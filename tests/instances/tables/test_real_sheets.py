"""Sheets as planners keep them: each is read for what it means, or refused with a way out that works."""

import re
import shlex
import struct
import zipfile

import pytest
from commands import run
from sheet_files import SMALL, TABLES, refusal, rows_of, save, save_workbook

import lcirp

PLACED = {"depot.latitude": 52.09, "depot.longitude": 5.12}
ORDERS = "date,shop,lat,lon,kg\n{0},A,52.37,4.90,40\n{0},A,,,25\n{0},B,51.92,4.48,70\n{1},A,52.37,4.90,55\n"


def shops(instance, *keys):
    return [tuple(getattr(shop, key) for key in ("id", *keys)) for shop in instance.retailers]


def notes(instance):
    return " ".join(instance.reading.notes)


@pytest.mark.parametrize(
    "text",
    [
        "SHOP NO.  X  Y  DEMAND  OPENING TIME  CLOSING TIME\n0  1  1  0  0  18\nA  2  4  60  7  9\n",
        "shop no x y demand (kg) opening time closing time\n0 1 1 0 0 18\nA 2 4 60 7 9\n",
        "CUST NO.  XCOORD.   YCOORD.  DEMAND   READY   TIME  DUE DATE\n\n 0 1 1 0 0 18\n A 2 4 60 7 9\n",
        'id x y demand "opening time" "closing time"\n0 1 1 - 0 18\nA 2 4 60 7 9\n',
        "Shop   X   Y   Demand   Opens   Closes\n0      1   1            0       18\nA      2   4   60      "
        " 7       9\n",
        "Shop name  X  Y  Daily demand  Opens  Closes\nDepot  1  1  0  0  18\nA  2  4  60  7  9\nThe Hut  3 "
        " 4  9  7  9\n",
    ],
    ids=range(6),
)
def test_spaces_do_not_shift_the_columns(tmp_path, text):
    instance = lcirp.load(save(tmp_path, text, "shops.txt"))
    assert shops(instance, "x", "y", "demand", "opens", "closes")[0] == ("A", 2, 4, (60,), 7, 9)
    assert (instance.depot.opens, instance.depot.closes, instance.reading.notes) == (0, 18, [])


def test_spaces_that_leave_the_columns_in_doubt(tmp_path):
    text = "id x y lorry bay demand opens\n0 1 1 0 0 0\nA 2 4 1 60 7\n"
    assert "the header has 7 words, and the rows have 6 cells" in refusal(save(tmp_path, text))
    short = lcirp.load(save(tmp_path, "id x y demand stock opens\n0 1 1 0 0 0\nA 2 4 60 7\nB 2 5 60 3 7\n"))
    assert "cells are missing in row 3" in notes(short)


def one_amount(folder, header, cell, read=lcirp.load, **options):
    return read(save(folder, f"id,x,y,{header}\ndepot,0,0,\nA,3,4,{cell}\n"), **options)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    "header", ["Load (MT)", "Demand (metric tons)", "WEIGHT_MT", "Tonnes", "配送量(公吨)"]
)
def test_tonnes_by_any_name(tmp_path, header, named):
    instance = one_amount(tmp_path, header, 0.12, columns={"demand": header} if named else {})
    assert instance.retailers[0].demand == (120,)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("需求量(立方米)", 0.8),
        ("Volume m³", 0.8),
        ("Demand (pallets)", 0.8),
        ("demand_cases", 0.8),
        ("Pallets", 0.8),
        ("Pallet qty", 0.8),
        ("demand", "0.8 m3"),
        ("demand,Unit", "0.8,boxes"),
    ],
)
def test_volumes_and_counts_need_their_kg(tmp_path, header, cell, named):
    columns = {"demand": header.split(",")[0]} if named else {}
    message = one_amount(tmp_path, header, cell, read=refusal, columns=columns)
    assert "--column" not in message
    setting = re.search(r"--set (\S+)=KG", message)[1]
    assert one_amount(tmp_path, header, cell, columns=columns, settings={setting: 150}).retailers[
        0
    ].demand == (120,)


def test_units_that_a_column_does_not_state(tmp_path):
    assert one_amount(tmp_path, "Demand (pallets),Demand (kg)", "1,60").retailers[0].demand == (60,)
    assert one_amount(tmp_path, "Quantity,UoM", "0.06,t").retailers[0].demand == (60,)
    assert "'Stock' has no unit" in notes(one_amount(tmp_path, "Demand (t),Stock", "0.06,0.01"))
    assert "'demand' has no unit" in notes(lcirp.load(save(tmp_path, f"单位：吨\n{SMALL}")))
    assert "no known unit" in notes(one_amount(tmp_path, "Menge (dz)", 60, columns={"demand": "Menge (dz)"}))
    assert "expected a unit such as kg" in one_amount(tmp_path, "Demand (100 kg)", 1, read=refusal)
    assert "each single day" in notes(one_amount(tmp_path, "Weekly demand", 60, columns={"demand": "D"}))
    assert "For a volume" in notes(one_amount(tmp_path, "Volume", 60, columns={"demand": "D"}))
    assert "for one day" in one_amount(tmp_path, "Menge (kg/week)", 60, read=refusal, columns={"demand": "D"})


def with_roads(folder, text, name="roads.csv", read=lcirp.load):
    return read(save(folder, SMALL), settings={"distances.file": save(folder, text, name)})


@pytest.mark.parametrize(
    ("corner", "cell", "name"),
    [
        ("minutes", "35", "roads.csv"),
        ("Distance matrix\nmin", "35", "roads.csv"),
        ("Travel time\n", "35", "roads.csv"),
        ("行驶时间（分钟）", "35", "roads.csv"),
        ("", "35", "travel_times.csv"),
        ("", "0:35", "roads.csv"),
        ("", "35 min", "roads.csv"),
    ],
)
def test_times_are_not_taken_for_km(tmp_path, corner, cell, name):
    text = f"{corner},depot,A,B\ndepot,0,{cell},50\nA,{cell},0,20\nB,50,20,0\n"
    assert "distances.hours_file" in with_roads(tmp_path, text, name, refusal)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km\ndepot,A,12.5\ndepot,B,20\nA,B,9\n",
        "Roads\nTo ID;From ID;Time (min);Distance "
        "(m)\nA;Depot;9;12500\nB;depot;9;20000\nB;A;9;9000\nA;A;0;0\n",
        "起点,终点,距离\ndepot,A,12.5\ndepot,B,20\nA,B,9\nB,A,9\nA,Z,1\n",
        "von,nach,Weg\ndepot,A,12.5\ndepot,B,20\nA,B,9\n",
        "depot,A,12.5\ndepot,B,20\nA,B,9\n",
        ",depot,A,B\ndepot,0,,\nA,12.5,0,\nB,20,9,0\n",
        "Min distance of the second try\n,depot,A,B\ndepot,,12.5,20\nA,,,9\nB,,,\n",
    ],
    ids=range(7),
)
def test_one_direction_serves_for_both(tmp_path, text):
    assert with_roads(tmp_path, text).km.tolist() == [[0, 9, 12.5], [9, 0, 20], [12.5, 20, 0]]


def test_a_list_keeps_two_directions_apart_and_names_its_faults(tmp_path):
    text = "from,to,km\ndepot,A,12.5\ndepot,B,20\nA,B,9\n"
    assert with_roads(tmp_path, text + "B,A,8\n").km[:2, :2].tolist() == [[0, 9], [8, 0]]
    for faulty, words in (
        (
            text.replace("A,B", "A,C"),
            "got 'C'\n  the pairs: expected a row, in either direction, for A and B",
        ),
        (text + "A,B,8\n", "cell C5 (from A to B): expected each pair once"),
        (text.replace("km", "minutes"), "distances.hours_file"),
    ):
        assert words in with_roads(tmp_path, faulty, read=refusal)


def xlsb_with_an_error(path):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    cells = b""
    for number, row in enumerate(
        [["id", "x", "y", "demand", "stock"], *rows_of(SMALL)[1:3], [*"B684", None]]
    ):
        cells += record(0, struct.pack("<I13x", number))
        for column, text in enumerate(row):
            start = struct.pack("<II", column, 0)
            cells += record(3, start + b"\x17") if text is None else record(6, start + wide(text))
    with zipfile.ZipFile(path, "w") as book:
        book.writestr(
            "xl/workbook.bin", record(156, bytes(8) + wide("r") + wide("Shops")) + record(144) + record(132)
        )
        link = '<Relationship Id="r" Type="{}/worksheet" Target="worksheets/sheet1.bin"/>'
        kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
        book.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{link.format(kinds)}</Relationships>")
        root = f'<Relationship Id="r" Type="{kinds}/officeDocument" Target="xl/workbook.bin"/>'
        book.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
        size = record(148, struct.pack("<4I", 0, 3, 0, 4))
        book.writestr("xl/worksheets/sheet1.bin", record(129) + size + record(145) + cells + record(146))
    return path


def test_an_error_in_a_binary_workbook_is_no_blank(tmp_path):
    for path in (TABLES / "error-cell.xls", xlsb_with_an_error(tmp_path / "a.xlsb")):
        assert (
            "(sheet Shops, header in row 1): cell E4 (B, stock): expected a number, got '#REF!'"
            in refusal(path)
        )


@pytest.mark.parametrize(
    ("depot", "shop", "hours", "said"),
    [
        ("22:00,", "1:00,3:00", (22, None, 25, 27), "next morning"),
        ("22:00,6:00", "23:00,1:00", (22, 30, 23, 25), "next morning"),
        ("20:00,", ",5:00", (20, None, None, 29), "next morning"),
        ("15:00,", "6:00,8:00", (15, None, 30, 32), "next morning"),
        ("22:00,", "25:00,27:00", (22, None, 25, 27), None),
        ("22:00,", "6:00,23:30", (22, None, 6, 23.5), None),
        ("14:00,20:00", "6:00,8:00", (14, 20, 6, 8), "No route can meet"),
        ("0,0", "7,9", (0, None, 7, 9), "filler"),
        ("5:00,18:00", "0:00,0:00", (5, 18, 0, None), "filler"),
        ("5:00,0:00", "7,9", (5, 24, 7, 9), "midnight"),
    ],
)
def test_hours_past_midnight_and_zeros_as_filler(tmp_path, depot, shop, hours, said):
    instance = lcirp.load(
        save(tmp_path, f"id,x,y,opens,closes,demand\ndepot,0,0,{depot},0\nA,3,4,{shop},60\n")
    )
    assert (instance.depot.opens, instance.depot.closes, *shops(instance, "opens", "closes")[0][1:]) == hours
    assert [said in note for note in instance.reading.notes] == [True] * bool(said)


@pytest.mark.parametrize(("name", "cell"), [("1", "0"), ("Main hall", ""), ("007", "-")])
def test_the_hint_names_the_depots_row(tmp_path, name, cell):
    path = save(tmp_path, f"No,X,Y,Demand\n2,41,49,60\n{name},35,35,{cell}\n3,20,17,45\n")
    message = refusal(path)
    assert "depot.x" not in message
    assert "\n" not in message
    document = run("check", path, "--json", *shlex.split(message[message.index("--set") :])).json
    assert ([shop["id"] for shop in document["retailers"]], document["depot"]["x"]) == (["2", "3"], 35)
    assert "expected the id of a row, got '9'" in refusal(path, settings={"depot.id": 9})


def test_the_depots_row_left_among_the_shops(tmp_path):
    path = save(tmp_path, "No,X,Y,Demand\n1,35,35,0\n2,41,49,60\n")
    assert "--set depot.id=1" in notes(lcirp.load(path, settings={"depot.x": 35, "depot.y": 35}))
    assert "--set depot.id=1" in refusal(
        path, settings={"distances.file": save(tmp_path, "0,4\n4,0\n", "km.csv")}
    )


def test_rows_without_ids_are_numbered(tmp_path):
    instance = lcirp.load(save(tmp_path, "X,Y,Demand\n35,35,0\n41,49,60\n20,17,45\n"))
    assert (instance.depot.x, shops(instance, "demand")) == (35, [("2", (60,)), ("3", (45,))])
    assert "the rows are numbered" in notes(instance)
    message = refusal(save(tmp_path, "X,Y,Demand\n35,35,5\n41,49,lots\n"))
    assert all(words in message for words in ("the rows are numbered", "cell C3", "--set depot.id="))


@pytest.mark.parametrize(
    "header",
    [
        "STORE_CODE,STORE_LATITUDE,STORE_LONGITUDE,TOTAL_WEIGHT_KG",
        "配送点编号,配送点纬度,配送点经度,配送点需求量(kg)",
        "deliveryPointId,destLat,destLng,avgDailyDemandKg",
        "tbl.id,tbl.lat,tbl.lon,tbl.demand",
        "Pharmacy name,Latitude WGS84,Longitude WGS84,Order weight",
    ],
)
def test_a_known_word_with_a_prefix(tmp_path, header):
    text = (
        f"Zip code,{header},Weekly demand,Max weight,Old "
        "stock\n1,depot,45.76,4.84,,,,\n2,S1,45.9,4.7,60,1,2,3\n"
    )
    instance = lcirp.load(save(tmp_path, text))
    assert shops(instance, "latitude", "longitude", "demand", "stock") == [("S1", 45.9, 4.7, (60,), 0)]
    assert [column.key for column in instance.reading.columns[1:5]] == [
        "id",
        "latitude",
        "longitude",
        "demand",
    ]


def test_a_guess_gives_way_to_what_is_sure(tmp_path):
    text = "id,x,y,Store latitude,Store longitude,Weight\ndepot,0,0,52,5,\nA,3,4,53,6,9\n"
    instance = lcirp.load(save(tmp_path, text), settings={"retailer_defaults.demand": 60})
    assert shops(instance, "x", "latitude", "demand") == [("A", 3, None, (60,))]


@pytest.mark.parametrize(
    "header",
    [
        "id,x,y,demand,Time window,Time window",
        "id,x,y,demand,Time window,",
        "id,x,y,demand,Time window,Time window.1",
        "编号,坐标,,需求量,时间窗,时间窗",
    ],
)
def test_one_header_over_two_columns(tmp_path, header):
    instance = lcirp.load(save(tmp_path, f"{header}\ndepot,0,0,,5:00,18:00\nA,12,5,120,7:00,9:00\n"))
    assert shops(instance, "x", "y", "opens", "closes") == [("A", 12, 5, 7, 9)]


def test_hours_in_the_wrong_order_are_no_night_round(tmp_path):
    text = "id,x,y,demand,Window,Window\ndepot,0,0,,18:00,5:00\nA,12,5,120,9:00,7:00\n"
    assert "closes at 7:00, before it opens at 9:00" in refusal(save(tmp_path, text))


def test_two_whole_windows_are_not_one(tmp_path):
    assert "could each be window" in one_amount(
        tmp_path, "demand,Window,Window", "60,7-9,14-16", read=refusal
    )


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
    assert shops(instance, "latitude", "demand") == [("A", 52.37, (65, 0, 55)), ("B", 51.92, (70, 0, 0))]
    assert "No order falls on day 2" in notes(instance)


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
    assert shops(lcirp.load(save(tmp_path, text), settings=PLACED), "demand") == demand


def test_dates_whose_day_and_month_a_spreadsheet_has_exchanged(tmp_path):
    text = ORDERS.format("2026-02-03", "2026-04-03")
    assert "day and month exchanged" in notes(lcirp.load(save(tmp_path, text), settings=PLACED))


def test_dates_beside_shops_that_come_once(tmp_path):
    path = save(tmp_path, "id,x,y,demand,Date\ndepot,0,0,,\nA,3,4,10,2026-03-02\nB,6,8,20,2026-03-03\n")
    assert shops(lcirp.load(path), "demand") == [("A", (10,)), ("B", (20,))]
    assert "--column date=Date" in notes(lcirp.load(path))
    assert shops(lcirp.load(path, columns={"date": "Date"}), "demand") == [("A", (10, 0)), ("B", (0, 20))]


@pytest.mark.parametrize(
    "header", ["Min stock", "Stock (min)", "SAFETY_STOCK_KG", "Store minimum inventory", "安全库存"]
)
def test_a_minimum_stock_is_not_the_stock(tmp_path, header):
    instance = one_amount(tmp_path, f"demand,{header}", "60,30")
    (note,) = instance.reading.notes
    assert instance.retailers[0].stock == 0
    assert "a minimum stock is not modelled" in note
    assert "min_fill_rate" in note
    assert "did you mean" not in note


def test_a_refusal_lists_the_faults_of_the_header_the_cells_and_the_other_sheets(tmp_path):
    path = save_workbook(
        tmp_path / "a.xlsx",
        Shops=[
            ["Week 12"],
            *rows_of("id,x,y,Demand (pallets),Stock,Stock,Opens\ndepot,0,0\nA,east,4,1,2,3,soon\n"),
        ],
        Fleet=rows_of("Type,Capacity\nvan,big\n"),
        km=[[0, 1], [-1, 0]],
    )
    message = refusal(path, settings={"vehicle_types": path, "distances.file": path, "days": 2})
    assert message.startswith(f"{path} (sheet Shops, header in row 2): 4 faults")
    for words in ("kg_per.pallet", "could each be stock", "cell B4", "cell G4", "got 'big'", "#km: cell A2"):
        assert words in message

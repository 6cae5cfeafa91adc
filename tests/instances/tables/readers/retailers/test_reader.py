"""A table as people save it gives the same instance as a clean one."""

import re

import numpy as np
import pytest
import xlsxwriter
from sheet_files import (
    SHOPS,
    SMALL,
    TABLES,
    assert_same,
    refusal,
    rows_of,
    save,
    save_workbook,
    text_of,
    typed,
)

import lcirp

CLEAN = lcirp.load(TABLES / "shops.csv")
HEADER, BODY = SHOPS.split("\n", 1)


def test_the_clean_table():
    assert [shop.id for shop in CLEAN.retailers] == ["Café Noord", "Bäckerei Süd", "007", "NA"]
    assert (CLEAN.days, CLEAN.depot.opens, CLEAN.depot.closes, CLEAN.depot.stock) == (7, 5, 15, None)
    first = CLEAN.retailers[0]
    assert (first.opens, first.closes, first.service_hours, first.stock, first.demand) == (
        7,
        8.5,
        0.25,
        20,
        (62.5,),
    )
    assert CLEAN.reading.notes == []


def test_great_circle_km_keep_their_fraction():
    assert CLEAN.km[-1, 0] == pytest.approx(35.4, abs=0.05)


@pytest.mark.parametrize("name", ["shops-as-saved.csv", "shops.xls", "shops.ods"])
def test_files_as_saved(name):
    assert_same(lcirp.load(TABLES / name), CLEAN)


def test_the_papers_table_in_gbk_is_paper_15():
    table = lcirp.load(TABLES / "paper-table-gbk.csv", settings={"retailer_defaults.demand": 50})
    paper = lcirp.load("paper-15")
    assert table.retailers == tuple(shop.model_copy(update={"demand_sd": (0.0,)}) for shop in paper.retailers)
    assert table.depot == paper.depot
    assert np.array_equal(table.km, paper.km)


FORMS = {
    "tabs": text_of(rows_of(), "\t"),
    "bars": text_of(rows_of(), "|"),
    "semicolons": text_of(rows_of(), ";"),
    "decimal commas": text_of(rows_of(), ";").replace(".", ","),
    "quoted decimal commas": text_of([[cell.replace(".", ",") for cell in row] for row in rows_of()]),
    "a hint for Excel": "sep=;\n" + text_of(rows_of(), ";"),
    "old Mac lines": SHOPS.replace("\n", "\r"),
    "a title": f"Shops, week 12\nby: planning\n\n{SHOPS}",
    "a footnote and a total": f"{SHOPS}Total,,,,,,65.5,242.5\n\nFrom the order book\n",
    "a total of everything": f"{SHOPS}Total,260.5619,24.5977,,,1,65.5,242.5\n",
    "empty rows and columns": ",,\n"
    + "".join(f",{line.replace(',', ',,', 1)},,\n,,\n" for line in SHOPS.splitlines()),
    "capitals": f"{HEADER.upper()}\n{BODY.replace('depot', 'DEPOT')}",
    "padding": SHOPS.replace(",", " ,\xa0"),
    "columns reversed": text_of([row[::-1] for row in rows_of()]),
    "the depot last": text_of([rows_of()[0], *rows_of()[2:], rows_of()[1]]),
    "the depot as 0": SHOPS.replace("depot", "0"),
    "the depot in Chinese": SHOPS.replace("depot", "配送中心"),
    "zeros in the depot's row": SHOPS.replace("15:00,,,", "15:00,0,0,0"),
    "the header again": SHOPS.replace("007", f"{HEADER}\n007"),
    "a row of units": f"{HEADER.replace('_hours', '')}\n,deg,deg,,,h,kg,kg\n{BODY}",
    "a header of two rows": f"Shop,Lat,Lon,Time window,,Service (h),Stock,Demand\n,,,from,to,,,\n{BODY}",
    "English": f"Store ID,Lat,Lng,Open time,Close time,Unloading (hrs),On hand,Demand [kg/day]\n{BODY}",
    "Chinese": f"门店,纬度,经度,最早时间,最晚时间,服务时间（小时）,期初库存,需求量（公斤）\n{BODY}",
    "ids kept by a formula": SHOPS.replace("007", '"=""007"""'),
    "units in the cells": SHOPS.replace("0.25", "15 min")
    .replace("62.5", "0.0625 t")
    .replace("4.9003", "4.9003° E"),
    "service as a time": SHOPS.replace("0.25", "0:15").replace("0.2,", "00:12:00,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(tmp_path, form):
    assert_same(lcirp.load(save(tmp_path, FORMS[form])), CLEAN)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert_same(lcirp.load(save(tmp_path, SHOPS, encoding=encoding)), CLEAN)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Bäckerei", "Müller"]),
        ("cp1252", ["São João", "L’Épicerie – Nord"]),
        ("gbk", ["东门店", "西安路超市"]),
        ("gbk", ["一店", "A区"]),
        ("gbk", ["鑫源便利店", "麒麟店"]),
        ("cp1250", ["Łódź Główna", "Świętokrzyska"]),
        ("cp1250", ["Plzeň", "Přerov náměstí"]),
        ("cp1251", ["Магазин Север", "Москва"]),
        ("cp932", ["さくら商店", "東京ストア"]),
        ("cp950", ["台北車站門市", "中山店"]),
        ("cp1254", ["Kadıköy", "Beşiktaş"]),
    ],
)
def test_a_code_page_is_judged_and_said(tmp_path, encoding, names):
    text = SMALL.replace("A,", f"{names[0]},").replace("B,", f"{names[1]},")
    instance = lcirp.load(save(tmp_path, text, encoding=encoding))
    assert list(instance.index) == names
    assert "tables.encoding" in instance.reading.notes[0]


def test_a_code_page_can_be_named(tmp_path):
    path = save(tmp_path, SMALL.replace("A,", "Café,"), encoding="mac_roman")
    instance = lcirp.load(path, settings={"tables.encoding": "macroman"})
    assert (instance.retailers[0].id, instance.reading.notes) == ("Café", [])


def one_shop(folder, header, cells, **options):
    return lcirp.load(save(folder, f"id,x,y,{header}\ndepot,0,0\nA,3,4,{cells}\n"), **options)


@pytest.mark.parametrize(
    ("text", "hours"),
    {
        "7:00": 7, "07:00:00": 7, "7:00 AM": 7, "7:30:00 pm": 19.5, "12:15 AM": 0.25, "12 p.m.": 12,
        "7h30": 7.5, "7：30": 7.5, "下午3点半": 15.5, "7.5": 7.5, "7": 7, "25:00": 25, "7.30pm": 19.5,
        "1899-12-30 07:00:00": 7,
    }.items(),
)  # fmt: skip
def test_times(tmp_path, text, hours):
    assert one_shop(tmp_path, "demand,opens", f"1,{text}").retailers[0].opens == hours


@pytest.mark.parametrize(
    ("text", "window"),
    {
        "7:00-8:30": (7, 8.5), "[7:00～8:30]": (7, 8.5), "7:00 AM to 1:00 PM": (7, 13), "1–3 PM": (13, 15),
        "9-3 PM": (9, 15), '"[7, 9]"': (7, 9), "7:00至9:00": (7, 9), "7:00-": (7, None), "全天": (None, None),
    }.items(),
)  # fmt: skip
def test_a_window_in_one_cell(tmp_path, text, window):
    shop = one_shop(tmp_path, "demand,Time window", f"1,{text}").retailers[0]
    assert (shop.opens, shop.closes) == window


@pytest.mark.parametrize(
    ("header", "cell", "kg"),
    [
        ("需求量（t）", "0.0355", 35.5),
        ("需求量/吨", "2", 2000),
        ("demand_lb", "100", 45.359237),
        ("Demand in g", "500", 0.5),
        ("需求(斤)", "30", 15),
        ("Demands", "3", 3),
        ("demand", '"1,250.5"', 1250.5),
        ("demand", "1 250", 1250),
        ("demand", "1.250", 1.25),
        ("demand", "1.5E+2", 150),
        ("demand", "０", 0),
    ],
)
def test_amounts_and_their_units(tmp_path, header, cell, kg):
    assert one_shop(tmp_path, header, cell).retailers[0].demand == (kg,)


def test_a_plural_is_not_a_unit(tmp_path):
    shop = one_shop(tmp_path, "demand,Service times,Starts", "1,0.5,7").retailers[0]
    assert (shop.service_hours, shop.opens) == (0.5, 7)


@pytest.mark.parametrize(
    "headers",
    [
        "demand_1,demand_2,demand_3",
        "demand1,demand2,demand3",
        "Day 1,Day 2,Day 3",
        "T1,T2,T3",
        "1,2,3",
        "Sat,Sun,Mon",
        "Demand (Mon),Demand (Tue),Demand (Wed)",
        "Monday (kg),Tuesday (kg),Wednesday (kg)",
        "第1天,第2天,第3天",
        "周一需求量,周二需求量,周三需求量",
        "2026-02-28,2026-03-01,2026-03-02",
        "01/02/2026,02/02/2026,03/02/2026",
        "Mon 2 Mar,Tue 3 Mar,Wed 4 Mar",
        "3月2日,3月3日,3月4日",
    ],
)
def test_demand_in_a_column_a_day(tmp_path, headers):
    instance = one_shop(tmp_path, headers, "10,0,30")
    assert (instance.days, instance.retailers[0].demand) == (3, (10, 0, 30))


def test_day_columns_go_by_number_take_the_default_and_can_be_cut(tmp_path):
    settings = {"retailer_defaults.demand": 5, "days": 2}
    assert one_shop(tmp_path, "Day 3,Day 1,Day 2", "30,10,", settings=settings).retailers[0].demand == (10, 5)


def test_weekdays_go_by_the_calendar(tmp_path):
    assert one_shop(tmp_path, "Mon,Sun,Sat", "3,2,1").retailers[0].demand == (1, 2, 3)


@pytest.mark.parametrize(
    ("header", "named", "kg"),
    [
        ("TOTAL_KG", "total_kg", 2),
        ("TOTAL_T", "TOTAL_T", 2000),
        ("Menge", "Menge (t)", 2000),
        ("Menge", "E", 2),
    ],
)
def test_a_named_column_beats_a_known_header(tmp_path, header, named, kg):
    instance = one_shop(tmp_path, f"demand,{header}", "1,2", columns={"demand": named})
    assert instance.retailers[0].demand == (kg,)


def test_an_ignored_column_is_noted_with_its_likely_key(tmp_path):
    (note,) = one_shop(tmp_path, "demand,Stokc,Phone", "60,2,3").reading.notes
    assert "'Stokc' (did you mean stock?), 'Phone'" in note


def test_a_workbook_with_time_cells_on_its_second_sheet(tmp_path):
    rows = [["Week 12"], [], *([None, *row] for row in typed(rows_of()))]
    assert_same(lcirp.load(save_workbook(tmp_path / "a.xlsx", About=[["Shop", "list"]], Shops=rows)), CLEAN)


def test_two_sheets_of_shops_must_be_told_apart(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", Old=rows_of(SMALL), New=typed(rows_of()))
    assert re.search("Old, New could each be the retailers; name one, as in .*a.xlsx#Old", refusal(path))
    assert_same(lcirp.load(f"{path}#new"), CLEAN)
    assert "expected one of the sheets Old, New, got 'Third'" in refusal(f"{path}#Third")


def test_number_ids_merged_cells_and_formulas(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["id", "x", "y", "demand", "stock"], [0, 0, 0], [1, 3, 4], [2, 6, 8]]):
            sheet.write_row(number, 0, row)
        sheet.merge_range("D3:D4", 40)
        sheet.write_formula("E3", "=D3/2", None, 20)
    shops = lcirp.load(tmp_path / "a.xlsx").retailers
    assert [(shop.id, shop.demand, shop.stock) for shop in shops] == [("1", (40,), 20), ("2", (40,), 0)]


def test_an_instance_file_may_name_a_table_and_give_the_depot(tmp_path):
    (tmp_path / "data").mkdir()
    save(tmp_path / "data", "Code,x,y,KG\n0,3,4,10\n1,6,8,\n")
    toml = 'retailers = "data/shops.csv"\ndepot = {x = 0, y = 0}\n'
    toml += 'columns.demand = "KG"\nretailer_defaults.demand = 7'
    instance = lcirp.load(save(tmp_path, toml, "week.toml"))
    assert [(shop.id, shop.demand) for shop in instance.retailers] == [("0", (10,)), ("1", (7,))]
    assert instance.km[-1].tolist() == [5, 10, 0]


def test_a_setting_beats_the_depots_row():
    depot = lcirp.load(TABLES / "shops.csv", settings={"depot.closes": "12:00"}).depot
    assert (depot.opens, depot.closes, depot.latitude) == (5, 12, 52.0907)

"""A faulty or ambiguous table is refused with the cell and the way out, and the way out works."""

import pytest
import xlsxwriter
from sheet_files import SHOPS, SMALL, TABLES, refusal, rewritten, rows_of, save, save_workbook

import lcirp


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("62.5", "", "cell H3 (Café Noord, demand): the cell is blank and has no default"),
        ("62.5", "-5", "cell H3 (Café Noord, demand): expected 0 or more, got the negative number '-5'"),
        ("62.5", "inf", "cell H3 (Café Noord, demand): expected a finite number, got 'inf'"),
        ("35.5", "NaN", "cell G5 (007, stock): expected a finite number"),
        ("62.5", "1e999", "expected a finite number"),
        ("62.5", "5 boxes", "expected a number of kg, got '5 boxes'"),
        ("62.5", "62,5", "row 3: expected 8 cells, as the header has, got 9"),
        (
            "52.3791,4.9003",
            "104,30.6",
            "cell B3 (Café Noord, latitude): latitude 104 is not between -90 and 90; are",
        ),
        ("52.3791", "", "cell B3 (Café Noord, latitude): expected a number, got a blank"),
        ("52.3791,4.9003", ",", "row 3 (Café Noord): expected latitude and longitude, got none"),
        ("8:30", "6:30", "cell E3 (Café Noord, closes): closes at 6:30, before it opens at 7:00"),
        ("8:30", "830", "cell E3 (Café Noord, closes): '830' is no hour of a day"),
        ("8:30", "8:75", "expected a time such as 7:00"),
        (
            "NA,",
            "007,",
            "cell A6 (007, id): duplicate id '007': expected each id once, but it is also in row 5",
        ),
        ("NA,", "Depot,", "cell A6 (Depot, id): duplicate id: expected one depot"),
        ("NA,", ",", "cell A6 (no id, id): expected an id"),
        ("NA,", '"NA,', "row 6: a quote is opened and never closed"),
        ("depot,52.0907,5.1214,5:00,15:00,,,\n", "", "expected a row whose id is depot or 0"),
        ("depot,52.0907,5.1214,5:00,15:00,,,", "0,52.0907,5.1214,5:00,15:00,,,9", "the id 0 marks the depot"),
        ("demand", "Ilość", "name it with --column demand=HEADER"),
        ("demand", "Demand (boxes)", "column H, 'Demand (boxes)': lcirp plans in kg, so state the kg"),
        ("demand", "Demand (dozens)", "column H, 'Demand (dozens)': expected a unit such as kg"),
        ("demand", "Demand (kg/week)", "expected a unit such as kg"),
        ("longitude", "east", "expected a column for longitude"),
    ],
)
def test_one_fault_gives_one_line(tmp_path, old, new, words):
    message = refusal(save(tmp_path, SHOPS.replace(old, new)))
    assert message.startswith(str(tmp_path / "shops.csv"))
    assert words in message
    assert "\n" not in message


def test_all_faults_come_in_one_message(tmp_path):
    text = (
        SHOPS.replace("52.3791", "104").replace("8:30", "6:30").replace("62.5", "-1").replace("NA,", "007,")
    )
    message = refusal(save(tmp_path, text.replace(",80", ",")), settings={"fleet.speed": 0})
    assert "6 faults" in message
    for place in ("cell B3", "cell E3", "cell H3", "cell H4", "cell A6", "--set fleet.speed"):
        assert place in message


@pytest.mark.parametrize(
    ("header", "cells", "words", "way_out", "key", "value"),
    [
        (
            "demand",
            "1,250",
            "cell D3 (A, demand): '1,250' is ambiguous",
            {"tables.decimal": "comma"},
            "demand",
            (1.25,),
        ),
        ("demand", "1.250", "--set tables.decimal", {"tables.decimal": "comma"}, "demand", (1250,)),
        (
            "demand;Service time",
            "1;15",
            "is 15 minutes or hours?",
            {"service_hours": "Service time (min)"},
            "service_hours",
            0.25,
        ),
        ("demand;Open", "1;0.375", "or a share of a day?", {"opens": "Open (days)"}, "opens", 9),
        ("demand;Open", "1;7.30", "a number of hours, or 7:30?", {"opens": "Open (h)"}, "opens", 7.3),
        (
            "demand;demand",
            "1;2",
            "--column 'demand=D' or --column 'demand=E'",
            {"demand": "E"},
            "demand",
            (2,),
        ),
        ("Demand;Mon;Tue", "3;1;2", "--column 'demand=Mon,Tue'", {"demand": "Mon,Tue"}, "demand", (1, 2)),
        ("Mon;Wed", "1;2", "for each day in turn", {"demand": "Mon,Wed"}, "demand", (1, 2)),
        ("demand;lat;lon", "1;52;5", "--column x= --column y=", {"latitude": "", "longitude": ""}, "x", 3),
    ],
)
def test_ambiguity_is_refused_with_a_way_out(tmp_path, header, cells, words, way_out, key, value):
    path = save(tmp_path, f"id;x;y;{header}\ndepot;0;0\nA;3;4;{cells}\n")
    assert words in refusal(path)
    option = "settings" if "tables.decimal" in way_out else "columns"
    assert getattr(lcirp.load(path, **{option: way_out}).retailers[0], key) == value


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("opens", "0.25", "cell E3 (opens): is 0.25 hours, or a share of a day?"),
        ("opens", "7.3", "cell E3 (opens): is 7.3 a number of hours, or 7:30?"),
        ("Service time", "0.5", "'Service time' has no unit"),
    ],
)
def test_a_slight_doubt_is_read_as_hours_and_noted(tmp_path, header, cell, words):
    instance = lcirp.load(save(tmp_path, f"id,x,y,demand,{header}\ndepot,0,0\nA,3,4,60,{cell}\n"))
    (note,) = instance.reading.notes
    assert note.startswith(f"shops.csv: {words}")
    assert (instance.retailers[0].opens or instance.retailers[0].service_hours) == float(cell)


@pytest.mark.parametrize(("other", "kg"), [("2,5", 1250), ("2.5", 1.25)])
def test_another_cell_settles_the_decimal_mark(tmp_path, other, kg):
    path = save(tmp_path, f"id;x;y;demand\ndepot;0;0\nA;{other};4;1.250\n")
    assert lcirp.load(path).retailers[0].demand == (kg,)


def test_degrees_in_a_column_of_coordinates(tmp_path):
    path = save(tmp_path, 'id,Coordinates,demand\n0,"52.0907, 5.1214",\nA,"52.3791, 4.9003",5\n')
    assert "degrees or km?" in refusal(path)
    assert lcirp.load(path, columns={"latlon": "Coordinates"}).km[0, 1] == pytest.approx(35.4, abs=0.05)


def test_a_named_column_must_exist(tmp_path):
    path = save(tmp_path, SMALL)
    assert "--column demand=demnd: expected the header of a column; did you mean demand?" in refusal(
        path, columns={"demand": "demnd"}
    )
    assert "did you mean stock?" in refusal(path, columns={"stok": "demand"})
    assert "has none" in refusal("paper-5x3", columns={"demand": "kg"})


@pytest.mark.parametrize(("result", "words"), [("#DIV/0!", "#DIV/0!"), ("", "never calculated")])
def test_a_failed_formula_is_no_blank(tmp_path, result, words):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows_of(SMALL)):
            sheet.write_row(number, 0, row)
        sheet.write_formula("D3", "=1/0", None, result)
    message = refusal(tmp_path / "a.xlsx", settings={"retailer_defaults.demand": 5})
    assert "cell D3 (A, demand)" in message
    assert words in message


def test_an_error_in_an_ods_file_is_no_blank(tmp_path):
    def spoil(xml):
        error = b'office:value-type="string" office:string-value="" calcext:value-type="error"'
        return xml.replace(
            b'office:value-type="float" office:value="35.5"><text:p>35.5', error + b"><text:p>#N/A"
        )

    path = rewritten(TABLES / "shops.ods", tmp_path / "a.ods", "content.xml", spoil)
    assert "cell G5 (007, stock): expected a number, got '#N/A'" in refusal(path)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "the file is empty"),
        (b",,\n,,\n", "the file is empty"),
        (b"id,x,y,demand\n", "expected one or more rows of retailers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "binary"),
        (b"<html><table><tr><td>id", "a web page"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "expected a workbook"),
    ],
)
def test_files_that_hold_no_table(tmp_path, content, words):
    assert words in refusal(save(tmp_path, content, "shops.xlsx"))


def test_a_fault_in_a_table_names_it_beside_the_instance_file(tmp_path):
    save_workbook(tmp_path / "a.xlsx", Notes=[["x"]], Shops=rows_of(SMALL.replace("20", "lots")))
    assert "a.xlsx#Shops, cell D4 (B, demand)" in refusal(save(tmp_path, 'retailers = "a.xlsx"', "week.toml"))

"""Input past a limit is refused, and the limit is named."""

import pytest
import xlsxwriter
from commands import run
from sheet_files import SMALL, TABLES, refusal, rewritten, rows_of, save, save_workbook

import lcirp


def table_of(shops):
    return "id,x,y,demand\n" + "".join(f"{n},{n},0,{min(n, 1)}\n" for n in range(shops + 1))


def test_the_limit_itself_is_allowed(tmp_path):
    assert lcirp.load(save(tmp_path, table_of(2000)), settings={"days": 366}).size == 2000


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", table_of(2001), "2,001 retailers is past the limit of 2,000"),
        ("a.csv", table_of(5000), "past the limit of 2,000 retailers"),
        ("a.csv", "," * 1_000_001, "limit of 1,000,000 characters"),
        ("a.csv", "\n" * 7_000_000, "lines is past the limit"),
        ("a.toml", "[[retailers]]\n" * 2001, "limit of 2,000"),
        ("a.toml", "retailers = [" + "{id = 1}, " * 3000 + "]", "limit of 2,000"),
        ("a.dat", "1000000000 3 1 1", "limit of 2,000"),
        ("a.dat", "2 1000000000 1 1", "limit of 366"),
    ],
    ids=range(8),
)
def test_files_past_a_limit(tmp_path, name, content, words):
    assert words in refusal(save(tmp_path, content, name))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("check paper-15 --set days=367", "limit of 366"),
        ("check paper-15 --scenarios 10001", "limit of 10,000"),
        ("check paper-15 --scenarios 10000 --set days=366", "limit of 20,000,000"),
        ("check paper-15 --scenarios 0", "expected 1 or more scenarios"),
        ("generate --retailers 1000000000", "limit of 2,000"),
        ("generate --days 0", "expected 1 or more days"),
    ],
)
def test_options_past_a_limit(arguments, words):
    outcome = run(*arguments.split())
    assert outcome.code == 2
    assert words in outcome.err


def test_too_many_scenarios_in_a_file(tmp_path):
    text = "scenario,day,retailer,demand\n" + "".join(f"{n},1,1,5\n" for n in range(10_001))
    assert "limit of 10,000" in refusal("paper-5x3", scenarios=save(tmp_path, text))


def test_a_file_past_50_mb(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(50_000_001)
    assert "limit of 50 MB" in refusal(tmp_path / "a.csv")


def test_a_small_workbook_that_unpacks_to_much(tmp_path):
    book = save_workbook(tmp_path / "a.xlsx", Shops=rows_of(SMALL))
    path = rewritten(
        book, tmp_path / "b.xlsx", "xl/worksheets/sheet1.xml", lambda xml: xml + b" " * 51_000_000
    )
    assert "unpacks past the limit of 50 MB" in refusal(path)


def test_a_workbook_with_a_cell_in_its_far_corner(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "id")
        sheet.write("XFD1048576", 1)
    assert "unpacks past the limit" in refusal(tmp_path / "a.xlsx")


def test_a_workbook_that_repeats_one_long_text(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", Shops=[["x" * 30_000] * 10] * 2000)
    assert "unpacks past the limit" in refusal(path)


def test_an_ods_file_that_repeats_a_row(tmp_path):
    def repeat(xml):
        return xml.replace(b"<table:table-row>", b'<table:table-row table:number-rows-repeated="900000">')

    path = rewritten(TABLES / "shops.ods", tmp_path / "a.ods", "content.xml", repeat)
    assert "unpacks past the limit" in refusal(path)

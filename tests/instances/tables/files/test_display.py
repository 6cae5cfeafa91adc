"""What a workbook shows otherwise than it stores: formulas, times past midnight and hidden rows."""

import datetime
import re

import pytest
import xlsxwriter
from sheet_files import TABLES, notes_of, refusal, rewritten, shop_values

import lcirp

SHEET = "xl/worksheets/sheet1.xml"


def workbook(path, fill, **options):
    """The shop A in row 3. `fill` writes its cells from D3 on."""
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet("Shops & co")
        sheet.write_row("A1", ["id", "x", "y", "demand", "opens", "closes"])
        sheet.write_row("A2", ["depot", 0, 0])
        sheet.write_row("A3", ["A", 3, 4, 50])
        fill(book, sheet)
    return path


def with_formula(folder, xml, calculated):
    path = workbook(folder / "a.xlsx", lambda book, sheet: None)
    path = rewritten(path, folder / "b.xlsx", SHEET, lambda part: re.sub(b'<c r="D3".*?</c>', xml, part))
    if not calculated:
        return path
    return rewritten(
        path, folder / "c.xlsx", "xl/workbook.xml", lambda part: part.replace(b' fullCalcOnLoad="1"', b"")
    )


@pytest.mark.parametrize(
    ("xml", "calculated"),
    [
        (b'<c r="D3"><f>25*2</f><v>0</v></c>', False),
        (b'<c r="D3"><f t="shared" si="0"/></c>', True),
        (b'<c t="n" r="D3"><f t="shared" si="0" /><v /></c>', True),
    ],
)
def test_a_formula_without_a_result_is_refused(tmp_path, xml, calculated):
    message = refusal(with_formula(tmp_path, xml, calculated))
    assert "cell D3 (A, demand)" in message
    assert "recalculate" in message


def test_a_calculated_zero_is_a_value(tmp_path):
    path = with_formula(tmp_path, b'<c r="D3"><f>2-2</f><v>0</v></c>', calculated=True)
    assert shop_values(lcirp.load(path), "demand") == [("A", (0,))]


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize(
    ("form", "hours"), [("h:mm", (24.5, 26)), ("hh:mm AM/PM", (7, 24)), ("[h]:mm", (7, 49))]
)
def test_time_cells_past_midnight(tmp_path, date_1904, form, hours):
    def fill(book, sheet):
        sheet.write_row("E3", [hour / 24 for hour in hours], book.add_format({"num_format": form}))

    path = workbook(tmp_path / "a.xlsx", fill, date_1904=date_1904)
    assert shop_values(lcirp.load(path), "opens", "closes") == [("A", *hours)]


@pytest.mark.parametrize("day", [1, (datetime.date(2026, 4, 7) - datetime.date(1899, 12, 30)).days])
@pytest.mark.parametrize("other_format", ["0.0", "h:mm"])
def test_a_time_that_is_shown_with_a_date(tmp_path, day, other_format):
    def fill(book, sheet):
        sheet.write_blank("K9", None, book.add_format({"num_format": other_format}))
        sheet.write_row(
            "E3", [day + 7 / 24, day + 9 / 24], book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        )

    assert shop_values(lcirp.load(workbook(tmp_path / "a.xlsx", fill)), "opens", "closes") == [("A", 7, 9)]


def test_a_hidden_row_is_read_and_named(tmp_path):
    path = workbook(tmp_path / "a.xlsx", lambda book, sheet: sheet.set_row(2, options={"hidden": True}))
    instance = lcirp.load(path)
    assert shop_values(instance, "demand") == [("A", (50,))]
    assert "row 3 ('A') is hidden" in notes_of(instance)


def test_a_hidden_row_and_a_late_hour_in_an_ods_file(tmp_path):
    def text(value):
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    shop = "".join(map(text, ["A", 3, 4, 50]))
    late = '<table:table-cell office:value-type="time" office:time-value="PT25H30M00S"/>'
    rows = (
        f"<table:table-row>{''.join(map(text, ['id', 'x', 'y', 'demand', 'closes']))}</table:table-row>"
        f"<table:table-row>{''.join(map(text, ['depot', 0, 0]))}</table:table-row>"
        '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
        f'<table:table-row table:visibility="filter">{shop}{late}</table:table-row>'
    )
    table = f'<table:table table:name="Shops">{rows}</table:table>'.encode()
    path = rewritten(
        TABLES / "shops.ods",
        tmp_path / "a.ods",
        "content.xml",
        lambda part: re.sub(b"<table:table .*</table:table>", table, part, flags=re.DOTALL),
    )
    instance = lcirp.load(path)
    assert shop_values(instance, "closes") == [("A", 25.5)]
    assert "row 5 ('A') is hidden" in notes_of(instance)

"""Workbooks: their error cells, their other sheets, and the process that reads them."""

import struct
import subprocess
import sys
import zipfile

import psutil
import pytest
from sheet_files import SMALL, TABLES, refusal, rows_of, save, save_workbook

from lcirp.instances.tables.files import workbook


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


def refusal_with_child(folder, monkeypatch, statement):
    """Read a sound workbook with a child that takes the request and then runs the statement."""
    source = f"import os, time\ndef serve(parent):\n    parent.receive()\n    {statement}\n"
    save(folder, source, "faulty_child.py")
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(workbook, "_CHILD_MODULE", "faulty_child")
    children_before = set(psutil.Process().children())
    message = refusal(TABLES / "shops.ods")
    assert set(psutil.Process().children()) <= children_before
    return message


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("import no_such_module", "the process that reads workbooks failed: ModuleNotFoundError"),
        ("print('-' * 200_000); raise OSError('the last line')", "failed: OSError: the last line"),
        ("raise MemoryError", "unpacks past the limit"),
        ("os._exit(1)", "unpacks past the limit"),
    ],
)
def test_a_child_that_ends_without_an_answer_is_reported(tmp_path, monkeypatch, statement, words):
    assert words in refusal_with_child(tmp_path, monkeypatch, statement)


@pytest.mark.parametrize("limit", ["_MOST_SECONDS", "_BASE_MEMORY"])
def test_a_child_that_is_too_slow_or_too_large_is_ended(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(workbook, limit, 1)
    statement = "time.sleep(30); raise OSError('it was not ended')"
    assert "unpacks past the limit" in refusal_with_child(tmp_path, monkeypatch, statement)


def test_the_child_imports_nothing_heavy():
    code = f"import sys, {workbook._CHILD_MODULE}; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"numpy", "pydantic", "numba", "pandas", "xlrd"}.isdisjoint(modules.split())

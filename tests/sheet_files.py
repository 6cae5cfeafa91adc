"""Tables to read, made from the clean table of shops."""

import csv
import datetime
import io
import zipfile

import numpy as np
import pytest
import xlsxwriter
from cases import DATA

import lcirp
from lcirp.instances.keys.settings import parse_settings

TABLES = DATA / "tables"
SHOPS = (TABLES / "shops.csv").read_text(encoding="utf-8")
SMALL = "id,x,y,demand\ndepot,0,0,\nA,3,4,10\nB,6,8,20\n"
ONE_SHOP_TOML = 'days = 2\n[depot]\nx = 0\ny = 0\n[[retailers]]\nid = "Café"\nx = 3\ny = 4\ndemand = 10\n'
VEHICLE_TYPES = (
    "Type,Count,Payload (t),Fixed cost,Cost per mile,Shift\nvan,2,0.13,60,1.609344,7:30\ntruck,,0.42,170,,\n"
)


def rows_of(text=SHOPS):
    return list(csv.reader(io.StringIO(text)))


def text_of(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def save(folder, content, name="shops.csv", encoding="utf-8"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return folder / name


def save_workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        clock = book.add_format({"num_format": "h:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(number, column, cell, clock if isinstance(cell, datetime.time) else None)
    return path


def rewritten(source, target, member, change):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    assert target.stat().st_size < 300_000
    return target


def typed(rows):
    """Numbers and times as a spreadsheet holds them. The ids stay text."""

    def cell(text):
        return datetime.time(*map(int, text.split(":"))) if ":" in text else float(text) if text else None

    return [rows[0], *([row[0], *map(cell, row[1:])] for row in rows[1:])]


def assert_same(instance, clean):
    assert (instance.days, instance.depot, instance.retailers) == (clean.days, clean.depot, clean.retailers)
    assert np.array_equal(instance.km, clean.km)


def refusal(source, **options):
    with pytest.raises(lcirp.InputError) as caught:
        lcirp.load(source, **options)
    return str(caught.value)


def with_settings(source, *texts):
    return lcirp.load(source, settings=parse_settings(texts))


def shop_values(instance, *keys):
    return [tuple(getattr(shop, key) for key in ("id", *keys)) for shop in instance.retailers]


def notes_of(instance):
    return " ".join(instance.reading.notes)


def one_amount(folder, header, cell, read=lcirp.load, **options):
    return read(save(folder, f"id,x,y,{header}\ndepot,0,0,\nA,3,4,{cell}\n"), **options)


def with_roads(folder, text, name="roads.csv", read=lcirp.load):
    return read(save(folder, SMALL), settings={"distances.file": save(folder, text, name)})

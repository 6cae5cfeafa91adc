"""Shops from several tables, and from some rows of one."""

import pytest
from sheet_files import notes_of, refusal, rows_of, save, save_workbook, shop_values, with_settings

import lcirp

PLACES = "Store,x,y,Region\ndepot,0,0,\nA,3,4,North\nB,6,8,South\nC,1,1,north\n"
ORDERS = "Date,Store,kg\n2026-03-02,a,40\n2026-03-02,a,5\n2026-03-03,B,70\n"
HOURS = "Ref,Opens\nB,7:00\nZ,9:00\n"


def test_places_orders_and_hours_from_three_sheets(tmp_path):
    path = save_workbook(
        tmp_path / "a.xlsx", Shops=rows_of(PLACES), Orders=rows_of(ORDERS), Hours=rows_of(HOURS)
    )
    assert "tables.join=" in refusal(path)
    settings = {"tables.join": [f"{path}#Orders", f"{path}#Hours"]}
    instance = lcirp.load(path, settings=settings, columns={"join2.id": "Ref"})
    assert instance.demand[0].T.tolist() == [[45, 0], [0, 70], [0, 0]]
    assert shop_values(instance, "x", "opens") == [("A", 3, None), ("B", 6, 7), ("C", 1, None)]
    assert "no row for 'C': no demand" in notes_of(instance)
    assert "left out 'Z'" in notes_of(instance)


@pytest.mark.parametrize("depot", ["depot", "Warehouse"])
def test_orders_take_their_places_and_the_depot_from_another_file(tmp_path, depot):
    save(tmp_path, PLACES.replace("depot,0", f"{depot},2"), "places.csv")
    instance = with_settings(save(tmp_path, ORDERS), "tables.join=places.csv")
    assert shop_values(instance, "x", "demand") == [("a", 3, (45, 0)), ("B", 6, (0, 70))]
    assert instance.depot.x == 2


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ("Store,Demand\nA,1\nB,2\nC,3\nD,4\n", "cell A5 (D, id): expected the id of a retailer"),
        ("Store,Demand\nA,1\nB,2\n", "row 5 (C), demand in more.csv: the cell is blank"),
        ("Store,Demand\nA,1\nA,2\nB,2\nC,3\n", "expected each id once"),
        ("Store,Demand,x,y\nA,1,9,4\nB,2,,\nC,3,,\n", "cell C2 (A, x): expected 3"),
        ("Store,Demand,Opens,Closes\nA,1,9:00,8:00\nB,2\nC,3\n", "more.csv, cell D2 (A, closes)"),
        ("Store,Opens\nQ,7:00\n", "expected the ids of the column 'Store'"),
        ("Store,Opens\nA,7:00\n", "expected a column for demand"),
    ],
)
def test_tables_that_do_not_fit_each_other(tmp_path, other, words):
    assert words in refusal(
        save(tmp_path, PLACES), settings={"tables.join": save(tmp_path, other, "more.csv")}
    )


def test_a_sheet_that_could_be_joined_is_named(tmp_path):
    shops = rows_of("id,x,y,demand\ndepot,0,0,\nB,3,4,50\n")
    path = save_workbook(tmp_path / "a.xlsx", Shops=shops, Hours=rows_of(HOURS.replace("Ref", "id")))
    assert f"tables.join={path}#Hours" in notes_of(lcirp.load(path))


@pytest.mark.parametrize(
    ("rows", "ids"),
    [("Region=North", "AC"), ("region=South, North", "ABC"), ('["Region=North", "x=1"]', "C")],
)
def test_rows_are_chosen_by_value(tmp_path, rows, ids):
    instance = with_settings(save(tmp_path, PLACES), f"tables.rows={rows}", "retailer_defaults.demand=50")
    assert [shop.id for shop in instance.retailers] == list(ids)


def test_each_region_has_its_own_depot(tmp_path):
    path = save(tmp_path, "id,x,y,demand,Region\ndepot,0,0,,N\nA,1,1,9,N\ndepot,5,5,,S\nB,6,6,9,S\n")
    assert with_settings(path, "tables.rows=Region=S").depot.x == 5
    assert "no row has 'W' in 'Region', only 'N', 'S'" in refusal(path, settings={"tables.rows": "Region=W"})

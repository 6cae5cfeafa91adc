"""Which row of a retailer table is the depot's."""

import shlex

import pytest
from commands import run
from sheet_files import notes_of, refusal, save, shop_values

import lcirp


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
    assert "--set depot.id=1" in notes_of(lcirp.load(path, settings={"depot.x": 35, "depot.y": 35}))
    assert "--set depot.id=1" in refusal(
        path, settings={"distances.file": save(tmp_path, "0,4\n4,0\n", "km.csv")}
    )


def test_rows_without_ids_are_numbered(tmp_path):
    instance = lcirp.load(save(tmp_path, "X,Y,Demand\n35,35,0\n41,49,60\n20,17,45\n"))
    assert (instance.depot.x, shop_values(instance, "demand")) == (35, [("2", (60,)), ("3", (45,))])
    assert "the rows are numbered" in notes_of(instance)
    message = refusal(save(tmp_path, "X,Y,Demand\n35,35,5\n41,49,lots\n"))
    assert all(words in message for words in ("the rows are numbered", "cell C3", "--set depot.id="))

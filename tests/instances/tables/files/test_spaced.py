"""Tables whose cells are separated by spaces."""

import pytest
from sheet_files import notes_of, refusal, save, shop_values

import lcirp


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
    assert shop_values(instance, "x", "y", "demand", "opens", "closes")[0] == ("A", 2, 4, (60,), 7, 9)
    assert (instance.depot.opens, instance.depot.closes, instance.reading.notes) == (0, 18, [])


def test_spaces_that_leave_the_columns_in_doubt(tmp_path):
    text = "id x y lorry bay demand opens\n0 1 1 0 0 0\nA 2 4 1 60 7\n"
    assert "the header has 7 words, and the rows have 6 cells" in refusal(save(tmp_path, text))
    short = lcirp.load(save(tmp_path, "id x y demand stock opens\n0 1 1 0 0 0\nA 2 4 60 7\nB 2 5 60 3 7\n"))
    assert "cells are missing in row 3" in notes_of(short)

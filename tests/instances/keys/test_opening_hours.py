"""Hours past midnight, and zeros as filler."""

import pytest
from sheet_files import refusal, save, shop_values

import lcirp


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
    assert (
        instance.depot.opens,
        instance.depot.closes,
        *shop_values(instance, "opens", "closes")[0][1:],
    ) == hours
    assert [said in note for note in instance.reading.notes] == [True] * bool(said)


def test_hours_in_the_wrong_order_are_no_night_round(tmp_path):
    text = "id,x,y,demand,Window,Window\ndepot,0,0,,18:00,5:00\nA,12,5,120,9:00,7:00\n"
    assert "closes at 7:00, before it opens at 9:00" in refusal(save(tmp_path, text))

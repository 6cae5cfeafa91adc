"""A table of driving times is not taken for one of km."""

import pytest
from sheet_files import refusal, with_roads


@pytest.mark.parametrize(
    ("corner", "cell", "name"),
    [
        ("minutes", "35", "roads.csv"),
        ("Distance matrix\nmin", "35", "roads.csv"),
        ("Travel time\n", "35", "roads.csv"),
        ("行驶时间（分钟）", "35", "roads.csv"),
        ("", "35", "travel_times.csv"),
        ("", "0:35", "roads.csv"),
        ("", "35 min", "roads.csv"),
    ],
)
def test_times_are_not_taken_for_km(tmp_path, corner, cell, name):
    text = f"{corner},depot,A,B\ndepot,0,{cell},50\nA,{cell},0,20\nB,50,20,0\n"
    assert "distances.hours_file" in with_roads(tmp_path, text, name, refusal)

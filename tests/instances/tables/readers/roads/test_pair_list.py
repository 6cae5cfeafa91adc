"""Km as a list of pairs, or as half a matrix."""

import pytest
from sheet_files import refusal, with_roads


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km\ndepot,A,12.5\ndepot,B,20\nA,B,9\n",
        "Roads\nTo ID;From ID;Time (min);Distance "
        "(m)\nA;Depot;9;12500\nB;depot;9;20000\nB;A;9;9000\nA;A;0;0\n",
        "起点,终点,距离\ndepot,A,12.5\ndepot,B,20\nA,B,9\nB,A,9\nA,Z,1\n",
        "von,nach,Weg\ndepot,A,12.5\ndepot,B,20\nA,B,9\n",
        "depot,A,12.5\ndepot,B,20\nA,B,9\n",
        ",depot,A,B\ndepot,0,,\nA,12.5,0,\nB,20,9,0\n",
        "Min distance of the second try\n,depot,A,B\ndepot,,12.5,20\nA,,,9\nB,,,\n",
    ],
    ids=range(7),
)
def test_one_direction_serves_for_both(tmp_path, text):
    assert with_roads(tmp_path, text).km.tolist() == [[0, 9, 12.5], [9, 0, 20], [12.5, 20, 0]]


def test_a_list_keeps_two_directions_apart_and_names_its_faults(tmp_path):
    text = "from,to,km\ndepot,A,12.5\ndepot,B,20\nA,B,9\n"
    assert with_roads(tmp_path, text + "B,A,8\n").km[:2, :2].tolist() == [[0, 9], [8, 0]]
    for faulty, words in (
        (
            text.replace("A,B", "A,C"),
            "got 'C'\n  the pairs: expected a row, in either direction, for A and B",
        ),
        (text + "A,B,8\n", "cell C5 (from A to B): expected each pair once"),
        (text.replace("km", "minutes"), "distances.hours_file"),
    ):
        assert words in with_roads(tmp_path, faulty, read=refusal)

"""The user's own km matrix."""

import pytest
from sheet_files import SMALL, refusal, rows_of, save, save_workbook

import lcirp

NO_COORDINATES = "id,demand\ndepot,\nA,10\nB,20\n"
KM = [[0, 3.25, 1.5], [4, 0, 2.75], [1, 2, 0]]  # A, B, depot
BARE = "0,1,2\n1.5,0,3.25\n2.75,4,0\n"
LABELLED = ",depot,A,B\ndepot,0,1,2\nA,1.5,0,3.25\nB,2.75,4,0\n"


def with_matrix(folder, matrix, shops=NO_COORDINATES, read=lcirp.load, **settings):
    save(folder, matrix, "km.csv")
    return read(save(folder, shops), settings={"distances.file": "km.csv"} | settings)


@pytest.mark.parametrize(
    "matrix",
    [
        BARE,
        BARE.replace(",", " "),
        BARE.replace(",", ";").replace(".", ","),
        "0.000,1.000,2.000\n1.500,0.000,3.250\n2.750,4.000,0.000\n",
        "0,000;1,000;2,000\n1,500;0,000;3,250\n2,750;4,000;0,000\n",
        BARE.replace("0", "-"),
        BARE.replace("0", ""),
        f"Road distances\n\n{BARE}",
        f"depot,A,B\n{BARE}",
        "depot,0,1,2\nA,1.5,0,3.25\nB,2.75,4,0\n",
        LABELLED,
        LABELLED.removeprefix(","),
        LABELLED.replace("depot", "0").lower(),
        "from/to,B,Depot,A\nA,3.25,1.5,0\nB,0,2.75,4\nDepot,2,0,1\n",
        "depot,A,B,from,Remarks\n0,1,2,depot,fine\n1.5,0,3.25,A,fine\n2.75,4,0,B,\n",
        "metres,depot,A,B\ndepot,0,1000,2000\nA,1500,0,3250\nB,2750,4000,0\n",
    ],
)
def test_forms_of_one_matrix(tmp_path, matrix):
    assert with_matrix(tmp_path, matrix).km.tolist() == KM


@pytest.mark.parametrize(
    "matrix",
    [
        BARE,
        f"0,1,2\n{BARE}",
        ",2,0,1\n2,0,2.75,4\n0,2,0,1\n1,3.25,1.5,0\n",
        "0,0,1,2\n1,1.5,0,3.25\n2,2.75,4,0",
    ],
)
def test_ids_that_are_numbers_are_told_from_distances(tmp_path, matrix):
    assert with_matrix(tmp_path, matrix, "id,demand\n0,\n1,10\n2,20\n").km.tolist() == KM


def test_without_labels_the_order_is_the_tables(tmp_path):
    instance = with_matrix(tmp_path, "0,3.25,1.5\n4,0,2.75\n1,2,0\n", "id,demand\nA,10\nB,20\ndepot,\n")
    assert instance.km.tolist() == KM
    assert "the depot is number 3" in instance.reading.notes[0]


def test_a_matrix_beats_coordinates_and_is_rounded_only_on_request(tmp_path):
    assert with_matrix(tmp_path, BARE, SMALL).km.tolist() == KM
    assert with_matrix(tmp_path, BARE, SMALL, **{"distances.round": True}).km[0].tolist() == [0, 3, 2]


def test_shops_and_matrix_in_one_workbook(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", Roads=rows_of(LABELLED), Shops=rows_of(NO_COORDINATES))
    assert "--set distances.file" in refusal(path)
    assert lcirp.load(path, settings={"distances.file": path}).km.tolist() == KM


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ("", "expected 3 × 3 distances (the depot and 2 retailers), got 0 × 0"),
        ("0,1\n1,0\n", "expected 3 × 3 distances (the depot and 2 retailers), got 2 × 2"),
        ("0,1,2\n1,0,3\n", "got 2 × 3"),
        (",A,B\nA,0,1\nB,1,0\n", "expected 'depot' too"),
        (BARE.replace("3.25", ""), "cell C2 (from A to B): expected a number, got a blank"),
        (LABELLED.replace("3.25", "-3"), "cell D3 (from A to B): expected 0 or more"),
        (LABELLED.replace("3.25", "inf"), "cell D3 (from A to B): expected a finite number"),
        (LABELLED.replace("\nB", "\nC"), "cell A4: expected the id of a retailer, got 'C'"),
        (LABELLED.replace("\nB", "\nA"), "expected each label once"),
        (f"P,Q,R\n{BARE}", "cell A1: expected the id of a retailer, got 'P'"),
    ],
)
def test_faults(tmp_path, matrix, words):
    message = with_matrix(tmp_path, matrix, read=refusal)
    assert "km.csv" in message
    assert words in message

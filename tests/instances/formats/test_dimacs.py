"""Instance files of the DIMACS challenge."""

import pytest
from sheet_files import refusal, save

import lcirp

DAT = "3 2 90 1\n0 0 0 200 60 0.03\n1 3.0 4.4 10 40 0 20 0.2\n2 6 8 0 50 0 25 0.1\n"


def test_dimacs_is_a_special_case(tmp_path):
    instance = lcirp.load(save(tmp_path, DAT.replace("\n", "\r\n\r\n"), "a.dat", "utf-8-sig"))
    route = lcirp.Route((lcirp.Stop("1", 30), lcirp.Stop("2", 50)))
    evaluation = lcirp.evaluate(instance, lcirp.Plan(((route,), ())))
    assert evaluation.feasible
    assert evaluation.cost == pytest.approx((5 + 5 + 10) + (20 * 0.2 + 25 * 0.1) + (180 + 240) * 0.03)
    assert (instance.fleet.vehicles, instance.fleet.capacity, instance.service.min_fill_rate) == (1, 90, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the file is empty"),
        (DAT.replace("3 2", "4 2"), "expected 4 lines of nodes, got 3"),
        (
            DAT.replace("4.4", "north").replace("50 0", "50 5"),
            "line 3: y: expected a number, got 'north'\n  line 4",
        ),
        (DAT.replace(" 0.1", ""), "line 4: expected 8 numbers"),
        (DAT.replace("25", "nan"), "demand: expected a finite number"),
    ],
)
def test_faults_in_dimacs(tmp_path, text, words):
    assert words in refusal(save(tmp_path, text, "a.dat"))

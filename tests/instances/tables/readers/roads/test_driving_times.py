"""The user's own driving times."""

import datetime
import shlex

import numpy as np
import pytest
from sheet_files import (
    SMALL,
    VEHICLE_TYPES,
    refusal,
    rows_of,
    save,
    save_workbook,
    with_settings,
)

import lcirp

MINUTES = "minutes,depot,A,B\ndepot,0,6,15\nA,9,0,12\nB,18,7.5,0\n"
HOURS = [[0, 0.2, 0.15], [0.125, 0, 0.3], [0.1, 0.25, 0]]  # A, B, depot


def with_hours(folder, text, name="roads.csv", read=lcirp.load):
    return read(save(folder, SMALL), settings={"distances.hours_file": save(folder, text, name)})


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (MINUTES, "roads.csv"),
        (MINUTES.replace("minutes", "min"), "roads.csv"),
        (MINUTES.replace("minutes", ""), "drive_minutes.csv"),
        ("Bob's driving times (minutes) at 50 km/h\n" + MINUTES.replace("minutes", ""), "roads.csv"),
        ("0,0.1,0.25\n0.15,0,0.2\n0.3,0.125,0\n", "roads.csv"),
        ("0:00,0:06,0:15\n0:09,0:00,0:12\n0:18,0:07:30,0:00\n", "roads.csv"),
        (",depot,A,B\ndepot,-,6 min,0 h 15 min\nA,0:09,-,720 s\nB,0.3,0:07:30,-\n", "roads.csv"),
        (
            "From,To,km,Time "
            "(min)\ndepot,A,5,6\ndepot,B,9,15\nA,depot,5,9\nA,B,5,12\nB,depot,9,18\nB,A,5,7.5\n",
            "roads.csv",
        ),
    ],
    ids=range(8),
)
def test_forms_of_one_matrix_of_driving_times(tmp_path, text, name):
    instance = with_hours(tmp_path, text, name)
    assert instance.hours == pytest.approx(np.array(HOURS))
    assert instance.reading.notes == []


def test_driving_times_that_cannot_be(tmp_path):
    assert "from A to B: expected a driving time for these 5 km, got 0" in with_hours(
        tmp_path, MINUTES.replace("12", "0"), read=refusal
    )
    assert "name the file as distances.file" in with_hours(
        tmp_path, MINUTES.replace("minutes", "km"), read=refusal
    )
    assert "minutes and seconds?" in with_hours(tmp_path, MINUTES.replace("7.5", "7:30"), read=refusal)
    note = with_hours(tmp_path, MINUTES.replace("minutes", "")).reading.notes[0]
    assert "Are they minutes" in note


def test_a_workbook_holds_it_all_and_says_how_to_use_it(tmp_path):
    times = [
        [datetime.time(0, *divmod(round(60 * float(c)), 60)) for c in row[1:]] for row in rows_of(MINUTES)[1:]
    ]
    path = save_workbook(
        tmp_path / "our week.xlsx",
        Fleet=rows_of(VEHICLE_TYPES),
        Shops=rows_of("Shop,x,y,Demand,Vehicle type\ndepot,0,0,,\nA,3,4,10,Van\nB,6,8,20,any\n"),
        **{"Time matrix": times, "Distance matrix": [[0, 6, 11], [6, 0, 7], [11, 7, 0]]},
    )
    plain = lcirp.load(path)
    assert (plain.vehicle_types, plain.driving_hours, plain.km[0, 1]) == ((), None, 5)
    hints = [shlex.split(note.partition("To use it:")[2]) for note in plain.reading.notes]
    by_sheet = with_settings(path, *(hint[1] for hint in hints if hint))
    keys = ("vehicle_types", "distances.file", "distances.hours_file")
    for instance in (by_sheet, lcirp.load(path, settings=dict.fromkeys(keys, path))):
        assert instance.hours == pytest.approx(np.array(HOURS))
        assert instance.km[0].tolist() == [0, 7, 6]
        assert instance.may_call.tolist() == [[True, True], [False, True]]
        assert not any("not read" in note for note in instance.reading.notes)

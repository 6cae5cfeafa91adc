"""Amounts in tonnes, volumes and counts."""

import re

import pytest
from sheet_files import (
    SMALL,
    notes_of,
    one_amount,
    refusal,
    save,
)

import lcirp


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    "header", ["Load (MT)", "Demand (metric tons)", "WEIGHT_MT", "Tonnes", "配送量(公吨)"]
)
def test_tonnes_by_any_name(tmp_path, header, named):
    instance = one_amount(tmp_path, header, 0.12, columns={"demand": header} if named else {})
    assert instance.retailers[0].demand == (120,)


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("需求量(立方米)", 0.8),
        ("Volume m³", 0.8),
        ("Demand (pallets)", 0.8),
        ("demand_cases", 0.8),
        ("Pallets", 0.8),
        ("Pallet qty", 0.8),
        ("demand", "0.8 m3"),
        ("demand,Unit", "0.8,boxes"),
    ],
)
def test_volumes_and_counts_need_their_kg(tmp_path, header, cell, named):
    columns = {"demand": header.split(",")[0]} if named else {}
    message = one_amount(tmp_path, header, cell, read=refusal, columns=columns)
    assert "--column" not in message
    setting = re.search(r"--set (\S+)=KG", message)[1]
    assert one_amount(tmp_path, header, cell, columns=columns, settings={setting: 150}).retailers[
        0
    ].demand == (120,)


def test_units_that_a_column_does_not_state(tmp_path):
    assert one_amount(tmp_path, "Demand (pallets),Demand (kg)", "1,60").retailers[0].demand == (60,)
    assert one_amount(tmp_path, "Quantity,UoM", "0.06,t").retailers[0].demand == (60,)
    assert "'Stock' has no unit" in notes_of(one_amount(tmp_path, "Demand (t),Stock", "0.06,0.01"))
    assert "'demand' has no unit" in notes_of(lcirp.load(save(tmp_path, f"单位：吨\n{SMALL}")))
    assert "no known unit" in notes_of(
        one_amount(tmp_path, "Menge (dz)", 60, columns={"demand": "Menge (dz)"})
    )
    assert "expected a unit such as kg" in one_amount(tmp_path, "Demand (100 kg)", 1, read=refusal)
    assert "each single day" in notes_of(one_amount(tmp_path, "Weekly demand", 60, columns={"demand": "D"}))
    assert "For a volume" in notes_of(one_amount(tmp_path, "Volume", 60, columns={"demand": "D"}))
    assert "for one day" in one_amount(tmp_path, "Menge (kg/week)", 60, read=refusal, columns={"demand": "D"})

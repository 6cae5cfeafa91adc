"""Tables of roads that were made for another purpose: more places, other labels, no unit."""

import pytest
from sheet_files import SMALL, notes_of, refusal, save, with_roads

import lcirp


def test_a_matrix_with_more_places(tmp_path):
    instance = with_roads(tmp_path, "km,depot,C,A,B\ndepot,0,12,7,8\nC,12,0,6,14\nA,7,6,0,9\nB,8,14,9,0\n")
    assert instance.km.tolist() == [[0, 9, 7], [9, 0, 8], [7, 8, 0]]
    assert "left out 'C'" in notes_of(instance)


def test_a_far_larger_matrix_whose_ids_are_numbers(tmp_path):
    rows = [",".join(map(str, [one, *(abs(one - other) / 2 for other in range(9))])) for one in range(9)]
    matrix = save(tmp_path, "\n".join([",0,1,2,3,4,5,6,7,8", *rows]), "km.csv")
    instance = lcirp.load(save(tmp_path, "id,demand\n0,\n7,10\n3,20\n"), settings={"distances.file": matrix})
    assert instance.km[-1].tolist() == [3.5, 1.5, 0]


@pytest.mark.parametrize(
    "roads",
    ["km,A,Kitchen,B\nA,0,7,9\nKitchen,7,0,8\nB,9,8,0\n", "from,to,km\nKitchen,A,7\nKitchen,B,8\nA,B,9\n"],
)
def test_a_depot_that_only_the_roads_have(tmp_path, roads):
    shops = save(tmp_path, "Store,Demand\nA,90\nB,140\n")
    settings = {"distances.file": save(tmp_path, roads, "km.csv")}
    assert "--set depot.id=" in refusal(shops, settings=settings)
    assert "Kitchen" in refusal(shops, settings=settings | {"depot.id": "Kitchn"})
    assert lcirp.load(shops, settings=settings | {"depot.id": "Kitchen"}).km[-1].tolist() == [7, 8, 0]


@pytest.mark.parametrize(
    "roads",
    [",depot,A,B\ndepot,0,8140,9020\nA,8210,0,900\nB,8990,900,0\n", "depot,A,8140\ndepot,B,9020\nA,B,900\n"],
)
def test_a_setting_states_the_unit(tmp_path, roads):
    assert "--set tables.distance_unit=m" in notes_of(with_roads(tmp_path, roads))
    path = tmp_path / "roads.csv"
    settings = {"distances.file": path, "distances.hours_file": path}
    settings |= {"tables.distance_unit": "m", "tables.time_unit": "s"}
    instance = lcirp.load(save(tmp_path, SMALL), settings=settings)
    assert instance.km[-1, 0] == 8.14
    assert instance.hours[-1, 0] == pytest.approx(8140 / 3600)

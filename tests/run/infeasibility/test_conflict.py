"""Where only a solver can prove that no plan exists, the rules and shops in conflict are named."""

import pytest
from cases import build

import lcirp
from lcirp.run.infeasibility import conflict
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.support.search import Options, Search


def shops(*retailers, depot=None, service=None, **sections):
    """Each case has a shop, a depot's stock and a shelf that play no part."""
    idle = {"demand": 0, "max_stock": 10}
    return build(
        days=1,
        depot={"x": 0, "y": 0, "stock": 9000} | (depot or {}),
        retailers=[{"id": f"s{n}", "x": 10, "y": 0} | shop for n, shop in enumerate((idle, *retailers))],
        service={"min_fill_rate": 1} | (service or {}),
        **sections,
    )


# No load shares a vehicle of 250 kg with the 160, and the other three do not fit into one.
PACKING = shops(*[{"demand": kg} for kg in (100, 100, 100, 160)], fleet={"vehicles": 2})
# Each is 0.8 hours from the depot, and one route to both takes 3.2.
EAST = {"demand": 5, "x": 40}
WEST = {"demand": 5, "x": -40}
NEAR = {"demand": 5, "x": 1}
BOTH_WAYS = shops(EAST, NEAR, WEST, depot={"closes": 3}, fleet={"vehicles": 1})


@pytest.mark.parametrize(
    ("instance", "method", "named"),
    [
        (PACKING, "branch-price", "shops s1, s2, s3 and s4; fleet.vehicles; the vehicles' capacity"),
        (BOTH_WAYS, "auto", "shops s1 and s3; depot.closes; fleet.vehicles"),
    ],
)
def test_just_the_rules_and_shops_in_conflict_are_named(instance, method, named, monkeypatch):
    monkeypatch.setattr(conflict, "_LEAST_SECONDS", 60)
    assert why_infeasible(instance) == []
    result = lcirp.solve(instance, method)
    assert result.status == "infeasible"
    assert result.notes[-1].endswith(f"min_fill_rate of {named}. Each of them is needed for this conflict.")


def test_without_time_all_are_named_and_none_is_called_needed():
    search = Search(BOTH_WAYS, Options(time_limit=1e-9), "milp")
    conflict.name_the_conflict(search)
    (note,) = search.notes
    assert "shops s0, s1, s2 and s3; the depot's stock" in note
    assert "may play no part" in note

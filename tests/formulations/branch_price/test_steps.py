"""A caller may pause branch-and-price between its steps, hand it a plan, or close it."""

from itertools import islice

import pytest

import lcirp
from lcirp.formulations import branch_price
from lcirp.support.search import Options, Search

BY_CATALOGUE = {}
BY_SEARCH = {"fleet.departure": "chosen"}
both_ways = pytest.mark.parametrize("settings", [BY_CATALOGUE, BY_SEARCH], ids=["catalogue", "search"])


def new_search(settings):
    return Search(lcirp.load("paper-8x7", settings=settings), Options(), "branch-price")


@both_ways
def test_there_is_a_step_for_each_round_and_node(settings):
    search = new_search(settings)
    count = sum(1 for _ in branch_price.steps(search))
    assert search.proven
    assert count > search.statistics["nodes"] + search.statistics.get("root_rounds", 0) > 1


@pytest.mark.parametrize(
    ("settings", "figure"), [(BY_CATALOGUE, "master_solves"), (BY_SEARCH, "root_rounds")]
)
def test_closing_early_still_writes_the_statistics(settings, figure):
    search = new_search(settings)
    steps = branch_price.steps(search)
    assert len(list(islice(steps, 2))) == 2
    steps.close()
    assert search.statistics[figure] >= 2
    assert not search.proven


@both_ways
def test_the_optimal_plan_may_arrive_between_any_two_steps(settings):
    solved = new_search(settings)
    count = sum(1 for _ in branch_price.steps(solved))
    for arrival in (0, 1, count // 4, count // 2):
        search = new_search(settings)
        for number, _ in enumerate(branch_price.steps(search)):
            if number == arrival:
                search.offer(solved.plan)
        assert search.proven
        assert search.bound <= search.cost <= solved.cost

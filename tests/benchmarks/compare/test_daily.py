"""The plain daily plan, against every way to route its quantities."""

import itertools
import math

import numpy as np
import pytest
from cases import FLEETS, example

import lcirp
from lcirp.benchmarks.compare.daily import NoDailyPlanError, daily_quantities, plan_daily
from lcirp.benchmarks.compare.running import options_for


def cheapest_routes(instance, stops):
    """The cost of the best split into routes, for any number of vehicles."""
    if not stops:
        return 0.0
    costs = [math.inf]
    for count in range(len(stops)):
        for others in itertools.combinations(stops[1:], count):
            orders = itertools.permutations((stops[0], *others))
            prices = [lcirp.price_route(instance, lcirp.Route(order)) for order in orders]
            rest = cheapest_routes(instance, [stop for stop in stops[1:] if stop not in others])
            costs += [price.cost + rest for price in prices if price.feasible]
    return min(costs)


def test_it_brings_the_net_demand_on_the_cheapest_routes():
    instance = example("paper-5x3", **{"fleet.capacity": 140})
    result = plan_daily(instance, 60)
    assert (result.status, result.bound, result.statistics["routing_proven"]) == ("feasible", None, True)
    assert result.evaluation.stock.delivered.tolist() == [[25] * 5, [50] * 5, [50] * 5]
    for routes in result.plan.days[:2]:
        best = cheapest_routes(instance, [stop for route in routes for stop in route.stops])
        assert sum(lcirp.price_route(instance, route).cost for route in routes) == pytest.approx(best)


def test_a_closed_days_demand_comes_earlier_or_is_lost():
    kg = daily_quantities(lcirp.load(FLEETS / "all-together.toml"))
    # D is closed on days 1 and 3. E is closed on day 2, and its stock covers day 1.
    assert np.transpose(kg[:, 3:]).tolist() == [[0, 93 + 53, 0], [57, 0, 31]]


def test_it_keeps_the_rules_of_a_real_fleet():
    instance = lcirp.generate(4, 2, vehicle_types=3, departure="chosen", hard_windows=True, closed_share=0.5)
    result = plan_daily(instance, 60)
    assert (lcirp.evaluate(instance, result.plan).feasible, result.fill_rate) == (True, 1)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"fleet.capacity": 40}, "no routes within the rules can bring day 2's net demand"),
        ({"carbon.cap": 10, "days": 1}, "it breaks the rule carbon_cap"),
    ],
)
def test_where_there_is_no_such_plan_it_says_why(settings, reason):
    with pytest.raises(NoDailyPlanError, match=reason):
        plan_daily(example("paper-5x3", **settings), 60)


def test_it_is_a_row_of_the_default_comparison_even_if_left_out():
    instance = example("paper-5x3", **{"fleet.vehicles": 0})
    assert options_for(instance, None, 1, None, None).rows[-1] == "daily"
    row = lcirp.compare(instance, "daily").iloc[1]
    assert (row["status"], math.isnan(row["best_gap"])) == ("left out", True)

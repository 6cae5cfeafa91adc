"""Bounds on quantities, hours and stock costs that follow from the data. Some optimal plan keeps them."""

import numpy as np

from lcirp.model.instance import Instance
from lcirp.runtime.arrays import Floats, dot
from lcirp.support.problem import Problem, problem_of
from lcirp.support.shortest_paths import earliest_arrivals

# The largest delivery that an exact method takes. A solver rounds a millionth of a visit to none, and past
# this size that millionth would carry more than a kg.
MOST_KG = 1e6


def net_demand(problem: Problem) -> Floats:
    """[retailer, scenario, day] The demand that the opening stock does not cover."""
    uncovered = np.maximum(problem.demand.cumsum(axis=2) - problem.stock[:, None, None], 0.0)
    return np.asarray(np.diff(uncovered, axis=2, prepend=0.0))


def largest_loads(problem: Problem) -> Floats:
    """[retailer] The capacity of the largest vehicle that may call there."""
    return np.asarray((problem.vehicle_types["capacity"][:, None] * problem.may_call).max(axis=0))


def possible_deliveries(problem: Problem) -> Floats:
    """[retailer, day] The most that the vehicles, the shop and the depot allow. Every plan keeps it."""
    least_demand_before = (problem.demand.cumsum(axis=2) - problem.demand).min(axis=1)
    opening_left = np.maximum(problem.stock[:, None] - least_demand_before, 0.0)
    room = problem.max_stock - opening_left
    possible = np.minimum(room, largest_loads(problem)[:, None])
    return np.asarray(np.minimum(possible, problem.depot_supply) * problem.is_open)


def delivery_caps(problem: Problem) -> Floats:
    """[retailer, day] The most that is possible, and of use, to deliver."""
    possible = possible_deliveries(problem)
    # What no scenario can sell stays to the end, which pays only if the depot is the dearer store.
    net_demand_to_come = net_demand(problem)[:, :, ::-1].cumsum(axis=2)[:, :, ::-1]
    sellable = net_demand_to_come.max(axis=1)
    surplus_pays = cost_of_keeping(problem) < 0
    return np.asarray(np.where(surplus_pays, possible, np.minimum(possible, sellable)))


def sale_caps(problem: Problem) -> Floats:
    """[retailer, scenario, day delivered, day sold] The most that one delivery can sell on one day.

    The day sold goes one past the horizon, for kg never sold. Stock is sold first in, first out. So a
    kg that is delivered on day t and sold on day u shares the shelf with all that is sold from t to the day
    before u, and with what is left of the opening stock on day u.
    """
    size, scenarios, days = problem.demand.shape
    demand_before = np.concatenate([np.zeros((size, scenarios, 1)), problem.demand.cumsum(axis=2)], axis=2)
    sold_first = np.maximum(demand_before, problem.stock[:, None, None])
    ahead_on_the_shelf = sold_first[:, :, None, :] - demand_before[:, :, :-1, None]
    room = np.maximum(problem.max_stock[:, None, :, None] - ahead_on_the_shelf, 0.0)
    never_sold = np.full((size, scenarios, 1), np.inf)
    wanted = np.concatenate([net_demand(problem), never_sold], axis=2)
    caps = np.minimum(room, wanted[:, :, None, :])
    caps = np.minimum(caps, delivery_caps(problem)[:, None, :, None])
    sold_after_delivery = np.triu(np.ones((days, days + 1)))
    return np.asarray(caps * sold_after_delivery)


def too_heavy(instance: Instance) -> str | None:
    """Why no proof can be trusted at this size of delivery, or None."""
    largest = delivery_caps(problem_of(instance)).max()
    if largest <= MOST_KG:
        return None
    return (
        f"{instance.name}: a delivery could be {largest:,.0f} kg, past the exact methods' limit of "
        f"{MOST_KG:,.0f}; lower fleet.capacity, or use --method alns"
    )


def paying_caps(problem: Problem) -> Floats:
    """[retailer, day] Tighter caps: with no service level to meet, a kg kept too long is better lost."""
    net = net_demand(problem)
    keeping = cost_of_keeping(problem)
    losing = cost_of_losing(problem)
    pays = np.triu(keeping[:, :, None] < losing[:, None, :])  # [retailer, day delivered, day sold]
    worth_selling = np.einsum("itu,isu->its", pays, net).max(axis=2)
    free_to_lose = problem.max_lost >= net.sum(axis=2).mean(axis=1)
    applies = free_to_lose[:, None] & (keeping >= 0)
    return np.asarray(np.minimum(delivery_caps(problem), np.where(applies, worth_selling, np.inf)))


def cost_of_keeping(problem: Problem) -> Floats:
    """[retailer, day] The cost of holding a kg from that day to the end, less what it saves the depot."""
    days_left = np.arange(problem.days, 0, -1)
    return problem.per_kg_held[:, None] * days_left + problem.depot_per_kg


def quickest_hours(problem: Problem, waiting: bool = False) -> tuple[Floats, Floats]:
    """[node] The earliest arrival there, with or without waits on the way, and the least hours home."""
    service = np.append(problem.sites["service_hours"], 0.0)
    always_open = np.zeros(problem.size + 1)
    opens = np.append(problem.sites["opens"], 0.0) if waiting else always_open
    arrival = earliest_arrivals(problem.hours, service, opens)
    home = earliest_arrivals(problem.hours.T, service, always_open)
    return arrival, home


def earliest_return(problem: Problem) -> Floats:
    """[retailer] The hour before which no route that stops there can be back."""
    waits = problem.vehicle_types[0].waits
    arrival, home = quickest_hours(problem, waits)
    unloading_starts = arrival[:-1]
    if waits:
        unloading_starts = np.maximum(unloading_starts, problem.sites["opens"])
    return np.asarray(unloading_starts + problem.sites["service_hours"] + home[:-1])


def decays(problem: Problem) -> bool:
    return bool((problem.vehicle_types["decay_value"] * problem.vehicle_types["decay_rate"]).any())


def has_windows(problem: Problem) -> bool:
    return bool(problem.sites["opens"].any() or np.isfinite(problem.sites["closes"]).any())


def depends_on_the_hour(problem: Problem) -> bool:
    """Whether any cost or rule does."""
    types = problem.vehicle_types
    closes = np.isfinite(np.minimum(types["latest_return"], types["max_hours"])).any()
    return bool(decays(problem) or has_windows(problem) or closes)


def cost_of_losing(problem: Problem) -> Floats:
    """[retailer, day] The cost of a lost sale: its price, and holding the kg that it would have taken."""
    days_left = np.arange(problem.days, 0, -1) - problem.opening_weight
    return problem.per_kg_held[:, None] * days_left + problem.per_kg_lost[:, None]


def constant_cost(problem: Problem) -> float:
    """A plan costs this, its routes and visits, and `cost_of_keeping` and `cost_of_losing` for its kg."""
    asked = problem.demand.mean(axis=1).cumsum(axis=1)
    held = (problem.stock[:, None] - asked).sum(axis=1) + problem.opening_weight * asked[:, -1]
    return float(dot(problem.per_kg_held, held) + problem.depot_constant)


def in_co2(problem: Problem) -> Problem:
    """The problem with CO2 in place of its stock costs.

    `constant_cost`, `cost_of_keeping` and `cost_of_losing` then give the freezers' emissions.
    """
    return problem._replace(
        per_kg_held=np.full(problem.size, problem.co2_per_kg_held),
        per_kg_lost=np.zeros(problem.size),
        per_visit=np.zeros_like(problem.per_visit),
        depot_per_kg=np.zeros(problem.days),
        depot_constant=0.0,
    )


def bound_without_routes(problem: Problem) -> float:
    """The least cost off the road: each kg is lost, or comes on its cheapest day."""
    keeping = cost_of_keeping(problem)
    cheapest_day = np.minimum.accumulate(np.maximum(keeping, 0), axis=1)
    per_kg_of_demand = np.minimum(cheapest_day, cost_of_losing(problem))
    of_demand = net_demand(problem).mean(axis=1) * per_kg_of_demand
    # Where the depot is the dearer store, each kg delivered saves money.
    of_surplus = np.minimum(keeping, 0) * delivery_caps(problem)
    return constant_cost(problem) + float((of_demand + of_surplus).sum())

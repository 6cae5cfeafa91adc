"""The optimum of a tiny instance, by trying every set of routes. It uses no solver's code."""

import heapq
import math
from collections import Counter, defaultdict
from functools import cache
from itertools import combinations, count, permutations
from typing import NamedTuple

import numpy as np
from cases import fleet_instance, random_instance, tight_instance
from scipy.optimize import linprog

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.model.plan import Tour
from lcirp.model.rates import rates_of

ON_ROUTE = ("transit_decay", "dispatch", "distance", "fuel", "transit_carbon", "time_windows", "labour")
RULES_ON_ROUTE = {"depot_closes", "departure", "max_hours", "late_arrival", "vehicle_types"}


def route_rates(instance, tour):
    """[cost or CO2, node] What a kg at each stop adds and, last, the empty vehicle. None if not allowed."""
    vehicle = instance.vehicles[tour.vehicle_type]

    def priced(loaded):
        stops = tuple(Stop(instance.retailers[node].id, float(node == loaded)) for node in tour.nodes)
        route = Route(stops, instance.depot.opens + tour.start, vehicle.name)
        return lcirp.evaluate(instance, Plan(((route,),)))

    def totals(evaluation):
        cost = sum(evaluation.costs[part] for part in ON_ROUTE)
        return np.array([cost, vehicle.per_litre * evaluation.trips[0].litres])

    empty = priced(None)
    rates = np.zeros((2, instance.size + 1))
    if any(violation.rule in RULES_ON_ROUTE for violation in empty.violations):
        return None
    rates[:, -1] = totals(empty)
    for node in tour.nodes:
        rates[:, node] = totals(priced(node)) - rates[:, -1]
    return rates


def price_route(instance, order):
    """The cost when empty and of a kg at each stop, for the first type at the opening; or None."""
    rates = route_rates(instance, Tour(order))
    return None if rates is None else (rates[0, -1], {node: rates[0, node] for node in order})


def departures(instance, order, vehicle):
    """Every hour, from the depot's opening, at which the route's cost bends or a rule on hours binds."""
    if instance.fleet.departure == "opening":
        return [0.0]
    depot = instance.depot
    here = instance.size
    driven = 0.0
    openings = []
    closings = []
    for node in order:
        retailer = instance.retailers[node]
        driven += instance.hours[here, node]
        openings += [] if retailer.opens is None else [retailer.opens - driven]
        closings += [] if retailer.closes is None else [retailer.closes - driven]
        here = node
        driven = driven + retailer.service_hours
    driven += instance.hours[here, instance.size]
    hours = [depot.opens, *openings, *closings]
    if depot.closes is not None:
        hours.append(depot.closes - driven)
    if vehicle.max_hours is not None and openings:
        hours.append(max(openings) + driven - vehicle.max_hours)
    return sorted({float(hour - depot.opens) for hour in hours if hour >= depot.opens})


def undominated_tours(instance, nodes, vehicle_type):
    """The rates of each order and departure, but for those that another matches or beats at every load."""
    kept = {}
    counted = slice(1 if instance.carbon.cap is None else 2)
    for order in permutations(nodes):
        for start in departures(instance, order, instance.vehicles[vehicle_type]):
            rates = route_rates(instance, tour := Tour(order, vehicle_type, start))
            if rates is not None and not any((o <= rates + 1e-12)[counted].all() for o in kept.values()):
                kept = {t: o for t, o in kept.items() if not (rates <= o)[counted].all()} | {tour: rates}
    return kept


def ways_to_route(nodes, routes_over=permutations):
    """Every set of routes over any of the nodes. `routes_over` gives those with a given set of stops."""
    if not nodes:
        yield ()
        return
    first, *others = nodes
    yield from ways_to_route(others, routes_over)
    for size in range(len(nodes)):
        for company in combinations(others, size):
            for route in routes_over((first, *company)):
                for rest in ways_to_route([node for node in others if node not in company], routes_over):
                    yield (route, *rest)


class StockProgram:
    """The linear program of everything but the routes. Variables: Q, then closing stock and lost sales."""

    def __init__(self, instance, by_day=None):
        demand = instance.demand
        rates = rates_of(instance)
        depot = instance.depot
        scenarios, days, size = demand.shape
        unit = np.eye(days * size + 2 * demand.size + 1)  # the last variable is the constant 1
        self.delivered = unit[: days * size].reshape(days, size, -1)
        closing, lost = unit[days * size : -1].reshape(2, scenarios, days, size, -1)
        one = unit[-1]
        per_held = rates.holding_per_kg + rates.decay_per_kg_held + rates.carbon_per_kg_held
        self.cost = 0 * one
        self.co2 = 0 * one
        self.zero = []
        self.at_most_zero = []
        for s, t, i in np.ndindex(demand.shape):
            full = (closing[s, t - 1, i] if t else instance.retailers[i].stock * one) + self.delivered[t, i]
            self.zero.append(full - demand[s, t, i] * one + lost[s, t, i] - closing[s, t, i])
            if instance.retailers[i].max_stock is not None:
                self.at_most_zero.append(full - instance.retailers[i].max_stock * one)
            if by_day and by_day.max_stock[i, t] < math.inf:
                self.at_most_zero.append(full - by_day.max_stock[i, t] * one)
            average = instance.product.stock_basis == "average"
            held = (full + closing[s, t, i]) / 2 if average else closing[s, t, i]
            self.cost += (per_held[i] * held + rates.shortage_per_kg[i] * lost[s, t, i]) / scenarios
            self.co2 += rates.emissions_per_kg_held * held / scenarios
        for i in range(size):
            allowed = (1 - instance.min_fill_rate[i]) * demand[:, :, i].sum()
            self.at_most_zero.append(lost[:, :, i].sum(axis=(0, 1)) - allowed * one)
        for t in range(days if depot.stock is not None else 0):
            shipped = self.delivered[: t + 1].sum(axis=(0, 1)) / (1 - instance.product.decay_rate)
            left = (depot.stock + (t + 1) * depot.daily_supply) * one - shipped
            self.at_most_zero.append(-left)
            self.cost += depot.holding_cost * left
        self.one = one
        self.cap = instance.carbon.cap

    def solve(self, days):
        """The least cost with these `Choices` on each day; infinite if no quantities keep the rules."""
        totals = np.array([self.cost, self.co2])
        limits = list(self.at_most_zero)
        for delivered, choices in zip(self.delivered, days, strict=True):
            totals += choices.rates @ np.vstack([delivered, self.one])
            limits += [delivered[list(nodes)].sum(axis=0) - kg * self.one for nodes, kg in choices.loads]
        if self.cap is not None:
            limits.append(totals[1] - self.cap * self.one)
        bounds = [(0, None)] * (len(self.one) - 1) + [(1, 1)]
        zeros = np.zeros(len(limits)), np.zeros(len(self.zero))
        result = linprog(totals[0], limits, zeros[0], self.zero, zeros[1], bounds)
        return result.fun if result.status == 0 else math.inf


class Choices(NamedTuple):
    """Some ways to route one day, with the best figures of any of them. Of one way, they are its own."""

    ways: list
    rates: np.ndarray
    loads: list  # (nodes, the most kg that they get together)
    parts: list  # the same ways, in smaller `Choices`


# Ways are told apart by who is visited, then by who shares a vehicle, then by its type, then by all else.
TRAITS = (
    lambda way: frozenset(node for tour in way for node in tour.nodes),
    lambda way: frozenset(frozenset(tour.nodes) for tour in way),
    lambda way: frozenset((frozenset(tour.nodes), tour.vehicle_type) for tour in way),
    lambda way: way,
)


def choices_of(instance, ways, rates, traits=TRAITS):
    if len(ways) == 1:
        loads = [(frozenset(tour.nodes), instance.vehicles[tour.vehicle_type].capacity) for tour in ways[0]]
        loads.append((frozenset(range(instance.size)) - TRAITS[0](ways[0]), 0.0))
        return Choices(ways, sum(map(rates.get, ways[0]), np.zeros((2, instance.size + 1))), loads, [])
    groups = defaultdict(list)
    for way in ways:
        groups[traits[0](way)].append(way)
    parts = [choices_of(instance, group, rates, traits[1:]) for group in groups.values()]
    if len(parts) == 1:
        return parts[0]
    limited = {nodes for part in parts for nodes, _ in part.loads} | {frozenset(range(instance.size))}
    loads = [
        (nodes, max(sum(kg for others, kg in part.loads if others & nodes) for part in parts))
        for nodes in limited
    ]
    return Choices(ways, np.min([part.rates for part in parts], axis=0), loads, parts)


def fits_the_day(instance, way, day):
    types = Counter(tour.vehicle_type for tour in way)
    used = [
        (len(way), instance.fleet.vehicles),
        *((n, instance.vehicles[k].vehicles) for k, n in types.items()),
    ]
    is_open = all(day + 1 not in instance.retailers[node].closed_days for node in TRAITS[0](way))
    return is_open and all(limit is None or routes <= limit for routes, limit in used)


def best_tours(instance, by_day=None):
    """The optimum and each day's tours; infinite and None if there is no plan.

    Plans are tried cheapest first, and in groups: a group is passed over if the best of its figures lose.
    `by_day` holds further limits and costs; see `by_day.py`.
    """
    rates = {}
    types = range(len(instance.vehicles))

    @cache
    def tours_over(nodes):
        found = [undominated_tours(instance, nodes, vehicle_type) for vehicle_type in types]
        rates.update(item for tours in found for item in tours.items())
        return [tour for tours in found for tour in tours]

    ways = list(ways_to_route(list(range(instance.size)), tours_over))
    program = StockProgram(instance, by_day)

    def choices_on(day):
        allowed = [way for way in ways if fits_the_day(instance, way, day)]
        if by_day is None:
            return choices_of(instance, allowed, rates)
        with_visits = {tour: own.copy() for tour, own in rates.items()}
        for tour, own in with_visits.items():
            own[0, -1] += by_day.per_visit[list(tour.nodes), day].sum()
        allowed = [way for way in allowed if by_day.has_vehicles([tour.vehicle_type for tour in way], day)]
        return choices_of(instance, allowed, with_visits)

    # (at least this cost, newest first, whether the cost is that of these very choices, the choices)
    queue = [(0.0, 0, False, [choices_on(day) for day in range(instance.days)])]
    numbers = count(1)
    while queue:
        cost, _, solved, days = heapq.heappop(queue)
        day = max(range(instance.days), key=lambda day: len(days[day].ways))
        if not solved:
            if (cost := program.solve(days)) < math.inf:
                heapq.heappush(queue, (cost, -next(numbers), True, days))
        elif not days[day].parts:
            return cost, tuple(choices.ways[0] for choices in days)
        for part in days[day].parts if solved else ():
            at_least = cost + part.rates[0, -1] - days[day].rates[0, -1]
            heapq.heappush(queue, (at_least, -next(numbers), False, [*days[:day], part, *days[day + 1 :]]))
    return math.inf, None


def best_routes(instance):
    """Like `best_tours`, with only the order of each route's stops."""
    optimum, days = best_tours(instance)
    return optimum, days and tuple(tuple(tour.nodes for tour in way) for way in days)


def tiny_case(seed):
    """From seed 80 on, every other block of four has tight vehicles, shelves and fill rates."""
    draw = tight_instance if seed >= 80 and seed // 4 % 2 else random_instance
    return draw(seed, *[(3, 2), (2, 3), (4, 1), (1, 4)][seed % 4])


@cache
def solved_case(seed):
    """A seeded tiny instance and its optimum."""
    instance = tiny_case(seed)
    return instance, best_routes(instance)[0]


def fleet_case(seed):
    return fleet_instance(seed, *[(3, 2), (2, 3), (4, 1), (3, 1)][seed % 4])


@cache
def solved_fleet_case(seed):
    """A seeded tiny instance with the keys of real fleets, and its optimum."""
    instance = fleet_case(seed)
    return instance, best_tours(instance)[0]

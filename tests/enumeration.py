"""The optimum of a tiny instance, by trying every set of routes. It uses no solver's code."""

import math
from functools import cache
from itertools import combinations, permutations, product

import numpy as np
from cases import random_instance, tight_instance
from scipy.optimize import linprog

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.model.rates import rates_of

ON_ROUTE = ("transit_decay", "dispatch", "distance", "fuel", "transit_carbon", "time_windows")


def price_route(instance, order):
    """The cost when empty and of a kg at each stop, or None if the route is back too late."""

    def priced(loaded):
        stops = tuple(Stop(instance.retailers[node].id, float(node == loaded)) for node in order)
        return lcirp.evaluate(instance, Plan(((Route(stops),),)))

    def cost(evaluation):
        return sum(evaluation.costs[part] for part in ON_ROUTE)

    empty = priced(None)
    if any(violation.rule == "depot_closes" for violation in empty.violations):
        return None
    return cost(empty), {node: cost(priced(node)) - cost(empty) for node in order}


def ways_to_route(nodes):
    """Every set of ordered routes over any of the nodes."""
    if not nodes:
        yield ()
        return
    first, *others = nodes
    yield from ways_to_route(others)
    for count in range(len(nodes)):
        for company in combinations(others, count):
            for order in permutations((first, *company)):
                for rest in ways_to_route([node for node in others if node not in company]):
                    yield (order, *rest)


class StockProgram:
    """The linear program of everything but the routes. Variables: Q, then closing stock and lost sales."""

    def __init__(self, instance):
        demand, rates, depot = instance.demand, rates_of(instance), instance.depot
        scenarios, days, size = demand.shape
        unit = np.eye(days * size + 2 * demand.size + 1)  # the last variable is the constant 1
        self.delivered = unit[: days * size].reshape(days, size, -1)
        closing, lost = unit[days * size : -1].reshape(2, scenarios, days, size, -1)
        one = unit[-1]
        per_held = rates.holding_per_kg + rates.decay_per_kg_held + rates.carbon_per_kg_held
        self.cost, self.zero, self.at_most_zero = 0 * one, [], []
        for s, t, i in np.ndindex(demand.shape):
            full = (closing[s, t - 1, i] if t else instance.retailers[i].stock * one) + self.delivered[t, i]
            self.zero.append(full - demand[s, t, i] * one + lost[s, t, i] - closing[s, t, i])
            if instance.retailers[i].max_stock is not None:
                self.at_most_zero.append(full - instance.retailers[i].max_stock * one)
            average = instance.product.stock_basis == "average"
            held = (full + closing[s, t, i]) / 2 if average else closing[s, t, i]
            self.cost += (per_held[i] * held + rates.shortage_per_kg[i] * lost[s, t, i]) / scenarios
        for i in range(size):
            allowed = (1 - instance.service.min_fill_rate) * demand[:, :, i].sum()
            self.at_most_zero.append(lost[:, :, i].sum(axis=(0, 1)) - allowed * one)
        for t in range(days if depot.stock is not None else 0):
            shipped = self.delivered[: t + 1].sum(axis=(0, 1)) / (1 - instance.product.decay_rate)
            left = (depot.stock + (t + 1) * depot.daily_supply) * one - shipped
            self.at_most_zero.append(-left)
            self.cost += depot.holding_cost * left
        self.one, self.capacity = one, instance.fleet.capacity

    def solve(self, days, per_kg):
        cost, limits = self.cost.copy(), list(self.at_most_zero)
        for t, routes in enumerate(days):
            for order in routes:
                cost += sum(per_kg(order, node) * self.delivered[t, node] for node in order)
                limits.append(sum(self.delivered[t, node] for node in order) - self.capacity * self.one)
            visited = {node for order in routes for node in order}
            limits += [kg for node, kg in enumerate(self.delivered[t]) if node not in visited]
        bounds = [(0, None)] * (len(cost) - 1) + [(1, 1)]
        result = linprog(cost, limits, np.zeros(len(limits)), self.zero, np.zeros(len(self.zero)), bounds)
        return result.fun if result.status == 0 else math.inf


def best_routes(instance):
    """The optimum and each day's routes; infinite and None if there is no plan."""
    price = cache(lambda order: price_route(instance, order))
    program, vehicles = StockProgram(instance), instance.fleet.vehicles
    options = [
        routes
        for routes in ways_to_route(list(range(instance.size)))
        if all(map(price, routes)) and (vehicles is None or len(routes) <= vehicles)
    ]

    @cache
    def if_loads_rode_free(sets):
        return program.solve(sets, lambda order, node: 0.0)

    def when_empty(days):
        return sum(price(order)[0] for routes in days for order in routes)

    best, routes_of_best = math.inf, None
    floor = if_loads_rode_free(
        (frozenset(frozenset([node]) for node in range(instance.size)),) * instance.days
    )
    for days in sorted(product(options, repeat=instance.days), key=when_empty):
        if when_empty(days) + floor >= best:
            break
        sets = tuple(frozenset(map(frozenset, routes)) for routes in days)
        if when_empty(days) + if_loads_rode_free(sets) < best:
            cost = when_empty(days) + program.solve(days, lambda order, node: price(order)[1][node])
            best, routes_of_best = (cost, days) if cost < best else (best, routes_of_best)
    return best, routes_of_best


def tiny_case(seed):
    """From seed 80 on, every other block of four has tight vehicles, shelves and fill rates."""
    draw = tight_instance if seed >= 80 and seed // 4 % 2 else random_instance
    return draw(seed, *[(3, 2), (2, 3), (4, 1), (1, 4)][seed % 4])


@cache
def solved_case(seed):
    """A seeded tiny instance and its optimum."""
    instance = tiny_case(seed)
    return instance, best_routes(instance)[0]

"""A price on CO2 in place of the cap, which the start heuristic cannot follow step by step."""

import math

import numpy as np

from lcirp.model.plan import NodeRoute
from lcirp.support.bounds import constant_cost, cost_of_keeping, cost_of_losing, in_co2
from lcirp.support.problem import Problem
from lcirp.support.tours import price_tour


def with_surcharge(problem: Problem, per_kg_co2: float) -> Problem:
    types = problem.vehicle_types.copy()
    arcs = problem.arcs.copy()
    arcs["cost"] += per_kg_co2 * arcs["co2"]
    for rate in ("per_service_hour", "per_early_hour", "per_kg_km"):
        types[rate] += per_kg_co2 * types[f"co2_{rate}"]
    per_kg_held = problem.per_kg_held + per_kg_co2 * problem.co2_per_kg_held
    return problem._replace(vehicle_types=types, arcs=arcs, per_kg_held=per_kg_held, co2_cap=math.inf)


def emissions(problem: Problem, days: list[list[NodeRoute]]) -> float:
    co2 = 0.0
    delivered = np.zeros((problem.size, problem.days))
    freezers = in_co2(problem)
    for day, routes in enumerate(days):
        for route in routes:
            price = price_tour(problem, route.tour)
            co2 += price.co2
            for (node, kg), rate in zip(route.stops, price.co2_per_kg, strict=True):
                co2 += rate * kg
                delivered[node, day] = kg
    overdrawn = (problem.demand - delivered[:, None]).cumsum(axis=2) - problem.stock[:, None, None]
    lost = np.diff(np.maximum.accumulate(np.maximum(overdrawn, 0.0), axis=2), prepend=0.0).mean(axis=1)
    stored = cost_of_keeping(freezers) * delivered + cost_of_losing(freezers) * lost
    return co2 + constant_cost(freezers) + float(stored.sum())

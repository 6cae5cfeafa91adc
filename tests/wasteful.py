"""Seeded plans that keep the rules with no regard for cost, and the exact model with one of them fixed."""

import math
import random
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from by_day import ByDaySearch, draw_by_day
from cases import fleet_instance, random_instance

import lcirp
from lcirp import Plan, Route, Stop
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.support.problem import Problem, problem_of


class Case(NamedTuple):
    instance: Instance
    problem: Problem
    evaluations: list[Evaluation]  # of some wasteful plans


@cache
def case(seed):
    """Two in three have real fleets, and one in four has limits and visit costs by day.

    A carbon cap is set to just what the dirtiest plan emits.
    """
    retailers, days = [(3, 2), (4, 2), (2, 3), (3, 3), (7, 1)][seed % 5]
    drawn = (fleet_instance if seed % 3 else random_instance)(seed, retailers, days)
    instance = _with_cap(drawn, None)
    problem = problem_of(instance)
    evaluate = partial(lcirp.evaluate, instance)
    if seed % 4 == 0:
        search = ByDaySearch(instance, draw_by_day(instance, seed), "milp")
        problem = search.problem
        evaluate = search.evaluate

    draw = random.Random(f"wasteful-{seed}")
    found = [_wasteful_plan(instance, evaluate, draw) for _ in range(2)]
    evaluations = [evaluation for evaluation in found if evaluation is not None]
    if drawn.carbon.cap is not None and evaluations:
        cap = max(evaluation.emissions_kg for evaluation in evaluations)
        return Case(_with_cap(instance, cap), problem._replace(co2_cap=cap), evaluations)
    return Case(instance, problem, evaluations)


def _with_cap(instance, cap):
    return replace(instance, carbon=instance.carbon.model_copy(update={"cap": cap}))


def _wasteful_plan(instance, evaluate, draw):
    """A random walk that never moves further from keeping the rules. None if it does not get there."""
    plan = Plan(((),) * instance.days)
    evaluation = evaluate(plan)
    for step in range(80):
        if step >= 20 and evaluation.feasible and evaluation.trips:
            return evaluation
        day = draw.randrange(instance.days)
        routes = _changed(instance, plan.days[day], draw)
        changed = Plan((*plan.days[:day], routes, *plan.days[day + 1 :]))
        priced = evaluate(changed)
        if _excess(priced) <= _excess(evaluation):
            plan = changed
            evaluation = priced
    return None


def _excess(evaluation):
    """Only the fill rate may be missed on the way."""
    return sum(v.excess if v.rule == "min_fill_rate" else math.inf for v in evaluation.violations)


def _changed(instance, routes, draw):
    """One retailer gets a new place and quantity, and its route a new departure."""
    retailer = draw.choice(instance.retailers).id
    routes = [replace(r, stops=tuple(s for s in r.stops if s.retailer != retailer)) for r in routes]
    routes = [route for route in routes if route.stops]
    if not routes or draw.random() < 0.3:
        routes.append(Route((), None, draw.choice(instance.vehicles).name))
    route = routes.pop(draw.randrange(len(routes)) if routes[-1].stops else -1)

    capacity = instance.vehicles[instance.type_index[route.vehicle_type]].capacity
    all_that_fits = max(capacity - sum(stop.quantity for stop in route.stops), 0.0)
    kg = draw.choice([0.0, 10.0, 30.0, 55.5, round(draw.uniform(0, all_that_fits), 1), all_that_fits])
    stops = list(route.stops)
    stops.insert(draw.randint(0, len(stops)), Stop(retailer, kg))

    departs = None
    if instance.fleet.departure == "chosen":
        departs = instance.depot.opens + draw.choice([0, 0.25, 1, 2.5, round(draw.uniform(0, 8), 2), 15, 24])
    return (*routes, Route(tuple(stops), departs, route.vehicle_type))


def breakpoints_of(evaluation):
    """Those at which the decay term is exact for the plan."""
    instance = evaluation.instance
    hours = {retailer.id: [] for retailer in instance.retailers}
    for trip in evaluation.trips:
        for visit in trip.visits:
            hours[visit.retailer].append(instance.depot.opens + visit.arrival - trip.departs)
    return hours


def decisions(model, evaluation):
    """(variable, value) for what a plan is: the arcs, types, departures and kg. All else follows."""
    instance = evaluation.instance
    arcs = set()
    types = {}
    departures = {}
    for trip in evaluation.trips:
        stops = [instance.index[visit.retailer] + 1 for visit in trip.visits]
        arcs |= {(trip.day, i, j) for i, j in zip([0, *stops], [*stops, 0], strict=True)}
        types[trip.day, instance.type_index[trip.vehicle_type] + 1, stops[0]] = 1
        departures[trip.day, 0, stops[0]] = trip.departs - instance.depot.opens

    pairs = [(model.drive[arc], 1) for arc in arcs]
    pairs += [(x, 0) for arc, x in model.drive.items() if arc[1] == 0 and arc not in arcs]
    pairs += [(kg, evaluation.stock.delivered[t - 1, i - 1]) for (t, i), kg in model.deliver.items()]
    if len(model.types) > 1:
        pairs += [(model.visit_with[index], 1) for index in types]
    if instance.fleet.departure == "chosen":
        pairs += [(model.leave[arc], hour) for arc, hour in departures.items()]
    return pairs


def with_values(program, pairs):
    """The program with these variables fixed, which must be within their bounds."""
    lower = program.column_lower.copy()
    upper = program.column_upper.copy()
    for variable, value in pairs:
        column = program.column_by_id[id(variable)]
        scaled = value / program.column_unit[column]
        assert lower[column] - 1e-9 <= scaled <= upper[column] + 1e-9, variable.name
        lower[column] = upper[column] = np.clip(scaled, lower[column], upper[column])
    return replace(program, column_lower=lower, column_upper=upper)

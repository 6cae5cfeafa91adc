"""Lower bounds on the CO2 of any plan that delivers given kg to each retailer over the horizon."""

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.rates import rates_of
from lcirp.model.rules import TOLERANCE
from lcirp.model.stock import follow_stock
from lcirp.runtime.arrays import Flags, Floats
from lcirp.support.problem import problem_of
from lcirp.support.shortest_paths import from_depot


def least_in_freezers(instance: Instance, needs: Floats) -> Floats:
    """[retailer] The opening stock is held until it is sold, and a delivered kg on the morning it comes."""
    rates = rates_of(instance)
    held = follow_stock(instance, rates, np.zeros((instance.days, instance.size))).held.sum(axis=0)
    return np.asarray(rates.emissions_per_kg_held * (held + rates.opening_weight * needs))


def least_on_the_road(instance: Instance, usable: Flags, needs: Floats) -> tuple[float, Floats]:
    """For all retailers together, and for each by itself. `usable` is [vehicle type, retailer].

    A route drives at least the round trip to each of its stops, and so at least their mean by load. It also
    enters each stop by some arc. Unloading and the load's own weight come on top.
    """
    problem = problem_of(instance)
    types = problem.vehicle_types
    co2 = problem.arcs["co2"]
    capacity = types["capacity"][:, None] + TOLERANCE

    def least(by_type: Floats) -> Floats:
        return np.where(needs > 0, np.where(usable, by_type, np.inf).min(axis=0), 0.0)

    visits = np.ceil(needs * least(1 / capacity) * (1 - 1e-12))
    round_trip = np.array([from_depot(arcs) + from_depot(arcs.T) for arcs in co2])
    entering = np.where(np.eye(problem.size + 1, dtype=bool), np.inf, co2).min(axis=1)[:, :-1]
    on_top = visits * least(types["co2_per_service_hour"][:, None] * problem.sites["service_hours"])
    on_top += needs * least(types["co2_per_kg_km"][:, None] * from_depot(problem.km))
    own_trips = visits * least(round_trip)
    by_load = needs * least(round_trip / capacity)
    by_arc = visits * least(entering)
    driving = max(own_trips.max(), by_load.sum(), by_arc.sum())
    return float(driving + on_top.sum()), own_trips + on_top

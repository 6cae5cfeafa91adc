"""A child of two plans, by selective route exchange, after Nagata and Kobayashi's SREX (2010)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from lcirp.heuristics.routing.records import Case
from lcirp.model.plan import Tour


def exchange_routes(
    case: Case, host: Sequence[Tour], donor: Sequence[Tour], rng: np.random.Generator
) -> list[Tour]:
    """Up to half of the donor's routes, around a random retailer, and what they leave of the host's.

    A route of the host that loses half its stops, or finds no vehicle, is dropped. Its other retailers are
    left for the caller to insert.
    """
    from_seed = case.lengths[rng.integers(case.depot)].tolist()
    nearest_first = sorted(donor, key=lambda tour: min(from_seed[node] for node in tour.nodes))
    donated = 1 + rng.integers(max(len(donor) // 2, 1))
    child = nearest_first[:donated]
    served = {node for tour in child for node in tour.nodes}
    spare = case.vehicles["max_routes"].tolist()
    for tour in child:
        spare[tour.vehicle_type] -= 1

    def rest_of(tour: Tour) -> tuple[int, ...]:
        return tuple(node for node in tour.nodes if node not in served)

    def share_left(tour: Tour) -> float:
        return len(rest_of(tour)) / len(tour.nodes)

    for tour in sorted(host, key=share_left, reverse=True):
        rest = rest_of(tour)
        has_vehicle = spare[tour.vehicle_type] > 0 and len(child) < case.max_routes
        if 2 * len(rest) > len(tour.nodes) and has_vehicle:
            child.append(Tour(rest, tour.vehicle_type))
            spare[tour.vehicle_type] -= 1
    return child


def edges_of(tours: Sequence[Tour], depot: int) -> frozenset[tuple[int, int]]:
    """A plan's arcs without their direction. Two plans are the more alike, the more of these they share."""
    arcs = (arc for tour in tours for arc in pairwise((depot, *tour.nodes, depot)))
    return frozenset((min(arc), max(arc)) for arc in arcs)

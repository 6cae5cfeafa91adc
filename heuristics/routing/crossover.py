"""A child of two plans, by exchanging a district's routes, after Nagata and Kobayashi's SREX (2010)."""

from collections.abc import Sequence

import numpy as np

from lcirp.heuristics.routing.records import Case
from lcirp.model.plan import Tour


def exchange_routes(
    case: Case, host: Sequence[Tour], donor: Sequence[Tour], rng: np.random.Generator
) -> list[Tour]:
    """The donor's routes around a random retailer, and what they leave of the host's.

    A route of the host that loses half its stops, or finds no vehicle, is dropped. Its other retailers are
    left for the caller to insert.
    """
    away = case.lengths[rng.integers(case.depot)].tolist()
    nearest = sorted(donor, key=lambda tour: min(away[node] for node in tour.nodes))
    child = nearest[: 1 + rng.integers(max(len(donor) // 2, 1))]
    taken = {node for tour in child for node in tour.nodes}
    spare = case.vehicles["vehicles"].tolist()
    for tour in child:
        spare[tour.vehicle_type] -= 1
    rests = [(tuple(node for node in tour.nodes if node not in taken), tour) for tour in host]
    for rest, tour in sorted(rests, key=lambda pair: -len(pair[0]) / len(pair[1].nodes)):
        if 2 * len(rest) > len(tour.nodes) and spare[tour.vehicle_type] and len(child) < case.most_routes:
            child.append(Tour(rest, tour.vehicle_type))
            spare[tour.vehicle_type] -= 1
    return child


def arcs_of(tours: Sequence[Tour], depot: int) -> frozenset[tuple[int, int]]:
    """Without their direction, to tell how alike two plans are."""
    pairs = (pair for tour in tours for pair in zip((depot, *tour.nodes), (*tour.nodes, depot), strict=True))
    return frozenset((min(pair), max(pair)) for pair in pairs)

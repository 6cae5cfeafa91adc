"""Route enumeration: a catalogue of just the routes that a plan close to the root's bound can use.

It is reduced-cost fixing, done before the routes exist. `SearchPricer.enumerate` has the argument.
"""

from typing import NamedTuple

from lcirp.formulations.branch_price.parameters import ENUMERATION, SEARCHING
from lcirp.formulations.branch_price.pricing.search.pricer import SearchPricer, SearchRound
from lcirp.formulations.branch_price.routes.catalogue import Catalogue, joined
from lcirp.formulations.branch_price.routes.enumeration import grouped_catalogue, undominated_catalogue
from lcirp.formulations.branch_price.routes.network import departures_mix

_FIRST_SHARE = 0.05  # of the gap
_GROWTH = 1.4  # from one attempt to the next
_MOST_ATTEMPTS = 20


class Enumerated(NamedTuple):
    """For each plan cheaper than `ceiling`, one that is no dearer has only routes of the catalogue."""

    catalogue: Catalogue
    ceiling: float


def enumerate_routes(
    pricer: SearchPricer, proof: SearchRound, proven: float, cutoff: float, route_days: int
) -> Enumerated | None:
    """With a ceiling of `cutoff`, or as high as so many route-days allow. None if it cannot pass `proven`.

    The number of routes grows steeply and unforeseeably with the ceiling, so that is raised step by step.
    """
    problem = pricer.problem
    gap = cutoff - proof.bound
    most_routes = route_days // problem.days
    most_paths = ENUMERATION.steps_per_route_day * route_days / problem.size
    effort = int(min(most_paths / problem.days / 2, 2 * SEARCHING.most_steps / problem.size))
    # Without a plan the gap is infinite, so a share of the bound stands in for it.
    within = max(_FIRST_SHARE * min(gap, 0.05 * abs(proof.bound) + 1), 1.1 * (proven - proof.bound))

    orders = None
    ceiling = proof.bound
    for attempt in range(1, _MOST_ATTEMPTS + 1):
        within = gap if attempt == _MOST_ATTEMPTS else min(within, gap)
        found = pricer.enumerate(proof, within, most_routes, effort)
        if found is None:
            break
        orders = found.by_type
        ceiling = cutoff if within == gap else proof.bound + within
        count = sum(len(of_type) for of_type in orders)
        if within == gap or count > most_routes / 2 or found.paths > most_paths / 2:
            break
        within *= _GROWTH if count > most_routes / 30 else _GROWTH**2
    if orders is None:
        return None

    # A plan between two departures needs both, even where another order dominates one of them.
    catalogue_for = grouped_catalogue if departures_mix(problem) else undominated_catalogue
    parts = [
        catalogue_for(network, of_type) for network, of_type in zip(pricer.networks, orders, strict=True)
    ]
    return Enumerated(joined(parts), ceiling)

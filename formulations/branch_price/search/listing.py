"""A catalogue for the tree, of just the routes that a plan close to the root's bound can use."""

from typing import NamedTuple

from lcirp.formulations.branch_price.catalogue import Catalogue, joined
from lcirp.formulations.branch_price.enumeration import grouped, undominated
from lcirp.formulations.branch_price.network import departures_mix
from lcirp.formulations.branch_price.parameters import SEARCHING
from lcirp.formulations.branch_price.search.pricer import Pricer, Round

_FIRST_SHARE, _GROWTH = 0.05, 1.4  # of the gap, and from one try to the next
_MOST_TRIES = 20


class Listing(NamedTuple):
    """For each plan cheaper than `ceiling`, one that is no dearer has only routes of the catalogue."""

    catalogue: Catalogue
    ceiling: float


def list_routes(
    pricer: Pricer, proof: Round, reached: float, cutoff: float, route_days: int
) -> Listing | None:
    """Up to `cutoff`, or as far as so many route-days go. None if that would not pass `reached`."""
    days, size = proof.duals.pricing.per_visit.shape
    gap = cutoff - proof.bound
    most = route_days // days
    best = None
    within = max(_FIRST_SHARE * min(gap, 0.05 * abs(proof.bound) + 1), 1.1 * (reached - proof.bound))
    most_paths = SEARCHING.listing_steps * route_days / size
    for tries_left in reversed(range(_MOST_TRIES)):
        within = min(within, gap) if tries_left else gap
        effort = int(min(most_paths / days / 2, 2 * SEARCHING.most_steps / size))
        if (found := pricer.list_routes(proof, within, most, effort)) is None:
            break
        best = found[0], cutoff if within == gap else proof.bound + within
        count = sum(map(len, found[0]))
        if within == gap or count > most / 2 or found[1] > most_paths / 2:
            break
        within *= _GROWTH if count > most / 30 else _GROWTH**2
    if best is None:
        return None
    # A plan between two departures needs both, even where another order dominates one of them.
    routes_of = grouped if departures_mix(pricer.problem) else undominated
    return Listing(joined(list(map(routes_of, pricer.networks, best[0]))), best[1])

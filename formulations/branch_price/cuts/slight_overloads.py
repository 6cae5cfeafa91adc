"""Capacity cuts for a demand that is only just more than whole vehicles hold.

`capacity.py` gives none there, since its coefficients on kg would be huge. And the master cannot tell a few
grams too much from its own tolerance, so it would take the overloaded route for a plan. A cut that counts
only routes needs no such coefficient: those that touch the set number at least ⌈D / C⌉.
"""

import numpy as np

from lcirp.formulations.branch_price.cuts.capacity import LEAST_REMAINDER, Options
from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.rows import TOUCH, Row, Term, at_least
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.formulations.branch_price.routes.catalogue import mask_of
from lcirp.runtime.arrays import dot

_ROUNDING = 1e-12  # of D / C, as a share of it


def slight_overload_cuts(options: Options, solution: Solution) -> list[Row]:
    """Over the retailers of each route in use, and over all retailers. Each cut has one option for all."""
    if options.counts_lost[1:].all() or options.capacity <= 0:
        return []
    size = len(options.demand)
    columns = solution.columns
    sets = np.unique(np.r_[columns.members, (1 << size) - 1])
    is_member = (sets[:, None] >> np.arange(size)) & 1 > 0  # [set, retailer]
    loads = dot(is_member, options.demand) / options.capacity * (1 - _ROUNDING)  # [set, option]
    trips = np.ceil(loads)
    is_slight = (loads > 1) & (loads - (trips - 1) <= LEAST_REMAINDER) & ~options.counts_lost

    cuts = []
    for index, option in np.argwhere(is_slight).tolist():
        is_counted = is_member[index] & (options.most_sold[:, option].T > 0)  # [day, retailer]
        by_day = np.array([mask_of(counted) for counted in is_counted])
        touching = dot(columns.members & by_day[columns.days] > 0, solution.weights)
        if touching < trips[index, option] - CUTTING.least_violation:
            terms = [Term(TOUCH, day, members) for day, members in enumerate(by_day.tolist()) if members]
            cuts.append(at_least(terms, trips[index, option]))
    return cuts[: CUTTING.cuts_per_round]

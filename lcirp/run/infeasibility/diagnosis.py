"""Quick proofs, in a planner's terms, that no plan exists.

Delivering nothing breaks no rule but the service level and the carbon cap, so each proof sets what that level
needs against what can be brought. Each grants every tolerance of the rules, and takes shortest paths, since
the way by another shop may be the quicker: it may miss a case, but is never wrong.
"""

from itertools import chain, islice

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.rules import TOLERANCE
from lcirp.run.infeasibility.access import access_of
from lcirp.run.infeasibility.fleet import fleet_too_small, too_few_hours, windows_clash
from lcirp.run.infeasibility.needs import before_closed_days, least_needs
from lcirp.run.infeasibility.one_retailer import out_of_reach, too_much_for_one_retailer
from lcirp.run.infeasibility.phrases import first_few, kg_text
from lcirp.run.infeasibility.whole_plan import depot_too_empty, needs_above_the_cap, stock_above_the_cap


def why_infeasible(instance: Instance) -> list[str]:
    """Reasons, each enough alone, why no plan keeps the rules. An empty list proves nothing."""
    if not instance.min_fill_rate.any():
        return list(stock_above_the_cap(instance))
    demand = instance.demand.sum(axis=1).mean(axis=0)
    may_lose = instance.max_lost + 1e-12 * demand + TOLERANCE + 1e-9  # with room for rounding
    needs = least_needs(instance, may_lose)
    if not needs.any():
        return list(stock_above_the_cap(instance))
    if instance.fleet.vehicles == 0:
        return [f"The shops need {kg_text(needs[-1].sum())} kg, and fleet.vehicles is 0."]

    access = access_of(instance)
    unreached = np.flatnonzero((needs[-1] > 0) & ~access.reached).tolist()
    reasons = first_few([out_of_reach(instance, access, node, needs[-1, node]) for node in unreached])
    reasons += first_few(list(too_much_for_one_retailer(instance, access, demand, may_lose)))

    # The shops that no vehicle reaches have their reason, and are left out of those that follow.
    needs = before_closed_days(instance, needs) * access.reached
    of_the_fleet = chain(
        fleet_too_small(instance, access, needs),
        too_few_hours(instance, needs),
        windows_clash(instance, access, needs[0] > 0),
    )
    of_the_cap = chain(stock_above_the_cap(instance), needs_above_the_cap(instance, access, needs[-1]))
    # One reason of a kind is enough.
    for kind in (of_the_fleet, depot_too_empty(instance, needs), of_the_cap):
        reasons += islice(kind, 1)
    return reasons

"""What the fill rates oblige every plan to deliver, and by when."""

import numpy as np

from lcirp.model.instance import Instance
from lcirp.model.rules import TOLERANCE
from lcirp.runtime.arrays import Floats


def least_needs(instance: Instance, may_lose: Floats) -> Floats:
    """[day, retailer] The least kg that must have been delivered by the end of the day.

    With q kg on hand in all, the k scenarios of highest demand so far lose at least their sum less k·q.
    """
    scenarios = len(instance.demand)
    counts = np.arange(1, scenarios + 1)[:, None]
    so_far = np.zeros((scenarios, instance.size))
    needs = np.zeros((instance.days, instance.size))
    for day in range(instance.days):
        so_far += instance.demand[:, day]
        highest = np.sort(so_far, axis=0)[::-1].cumsum(axis=0)
        needs[day] = ((highest - scenarios * may_lose) / counts).max(axis=0) - instance.opening_stock
    return np.maximum(needs, 0.0)


def before_closed_days(instance: Instance, needs: Floats) -> Floats:
    """What a shop needs by a closed day must have come by the day before."""
    needs = needs.copy()
    for day in range(instance.days - 1, 0, -1):
        needs[day - 1] = np.where(instance.is_open[day], needs[day - 1], needs[day])
    return needs


def daily_slack(instance: Instance) -> float:
    """The kg a day that the tolerances could add: each route a hair too full, the depot a hair short."""
    return TOLERANCE * (instance.size + 1)

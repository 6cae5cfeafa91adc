"""For several scenarios: cuts on the mean lost sales, so that the master does not grow with the scenarios.

Choose in each scenario a set of days, up to day t. What is lost up to day t is at least those days' net
demand, less what the deliveries can cover of it; a delivery covers at most its kg, and at most the chosen
demand that is still to come. A cut is the mean of this over the scenarios.
"""

import numpy as np

from lcirp.formulations.branch_price.duals import Worth
from lcirp.model.arrays import Flags, Floats, Ints, dot
from lcirp.model.bounds import cost_of_losing, delivery_caps, net_demand
from lcirp.model.kernels import inlined_kernel, kernel
from lcirp.model.problem import Problem

_LEAST_VIOLATION = 1e-6  # kg
_IDLE_ROUNDS = 12
_ROUGH_PIECES = 14


class SalesCuts:
    """The lost-sales variables are cumulative: the mean over the scenarios, up to and including each day."""

    def __init__(self, problem: Problem) -> None:
        self._net, self._caps = net_demand(problem), delivery_caps(problem)
        self.lost_costs = -np.diff(cost_of_losing(problem), axis=1, append=0.0)
        self.lost_limits = self._net.mean(axis=1).cumsum(axis=1)
        self.lost_in_all = np.eye(problem.days)[-1]
        self.needed = np.zeros(0)
        self.lost_of_row = np.zeros(0, np.int64)
        self._to_come = np.zeros((0, problem.days, self._net.shape[1]))  # [row, day, scenario]
        self._idle = np.zeros(0, np.int64)

    def worth(self, duals: Floats, per_kg: Floats) -> tuple[Worth, Worth]:
        size, scenarios, days = self._net.shape
        retailers = np.where(duals > 0, self.lost_of_row // days, -1)
        most = scenarios * np.bincount(retailers + 1, minlength=2)[1:].max() + 2
        exact, rough = (
            Worth(np.zeros((days, size, pieces)), np.full((days, size, pieces), -np.inf))
            for pieces in (most, _ROUGH_PIECES + 2)
        )
        for retailer in range(size):
            rows = np.flatnonzero(retailers == retailer)
            ends = self._to_come[rows].transpose(1, 0, 2).reshape(days, -1)
            order = np.argsort(ends, axis=1, kind="stable")
            drops = np.repeat(duals[rows] / scenarios, scenarios)[order]
            ends = np.take_along_axis(ends, order, 1)
            _fill_worth(ends, drops, per_kg[retailer], self._caps[retailer], retailer, exact, rough)
        return exact, (rough if most > _ROUGH_PIECES + 2 else exact)

    def cover(self, days: Ints, kg: Floats, duals: Floats) -> Floats:
        first = len(self.needed) - len(duals)
        retailers = self.lost_of_row[first:] // self._net.shape[2]
        covered = np.zeros((len(days), len(duals)))
        _fill_cover(self._to_come[first:], retailers, days, kg, covered)
        return covered

    def tighten(self, days: Ints, kg: Floats, weights: Floats, lost: Floats) -> float:
        size, scenarios, horizon = self._net.shape
        to_come, least = np.zeros((size, horizon, horizon, scenarios)), np.zeros((size, horizon))
        for retailer in range(size):
            served = np.flatnonzero(kg[:, retailer] > 0)
            deliveries = (days[served], kg[served, retailer], weights[served])
            _separate(self._net[retailer], deliveries, to_come[retailer], least[retailer])
        hidden = least - lost
        broken = hidden > _LEAST_VIOLATION
        self._to_come = np.concatenate([self._to_come, to_come[broken]])
        self.needed = np.r_[self.needed, to_come[broken][:, 0].mean(axis=1)]
        self.lost_of_row = np.r_[self.lost_of_row, np.flatnonzero(broken)]
        self._idle = np.r_[self._idle, np.zeros(broken.sum(), np.int64)]
        return float(dot(hidden[broken], self.lost_costs[broken]))

    def drop_idle_rows(self, duals: Floats) -> Flags:
        self._idle = np.where(duals > 0, 0, self._idle + 1)
        dropped = (self._idle > _IDLE_ROUNDS / 2) & (self._idle.max(initial=0) > _IDLE_ROUNDS)
        self._to_come, self.needed = self._to_come[~dropped], self.needed[~dropped]
        self.lost_of_row, self._idle = self.lost_of_row[~dropped], self._idle[~dropped]
        return np.asarray(dropped)


@kernel
def _fill_cover(to_come: Floats, retailers: Ints, days: Ints, kg: Floats, covered: Floats) -> None:
    for row in range(len(retailers)):
        for column in range(len(days)):
            delivered, total = kg[column, retailers[row]], 0.0
            if delivered > 0:
                for scenario in range(to_come.shape[2]):
                    total += min(delivered, to_come[row, days[column], scenario])
                covered[column, row] = total / to_come.shape[2]


@kernel
def _fill_worth(
    ends: Floats, drops: Floats, per_kg: Floats, caps: Floats, retailer: int, exact: Worth, rough: Worth
) -> None:
    """The worth of a kg falls by `drops` [day, k] where the delivery passes `ends` [day, k]."""
    for day in range(len(caps)):
        kg, gains = exact.kg[day, retailer], exact.per_kg[day, retailer]
        gain, reached, pieces = drops[day].sum() - per_kg[day], 0.0, 0
        for k in range(ends.shape[1] + 1):
            end = min(ends[day, k], caps[day]) if k < ends.shape[1] else caps[day]
            if end > reached:
                kg[pieces], gains[pieces] = end - reached, gain
                reached, pieces = end, pieces + 1
            if k < ends.shape[1]:
                gain -= drops[day, k]
        _roughen(kg, gains, pieces, rough.kg[day, retailer], rough.per_kg[day, retailer])


@inlined_kernel
def _roughen(kg: Floats, gains: Floats, pieces: int, rough_kg: Floats, rough_gains: Floats) -> None:
    """Keep a few of the pieces, and extend them until they meet: tangents lie above a concave function."""
    if pieces == 0:
        return
    least_drop = max(gains[0], 0.0) / (_ROUGH_PIECES - 1)
    kept, rough_kg[0], rough_gains[0] = 0, 0.0, gains[0]
    above = 0.0  # how far the last kept line has risen over the function
    for piece in range(pieces):
        drop = rough_gains[kept] - gains[piece]
        if drop > least_drop and rough_gains[kept] > 0 and kept < _ROUGH_PIECES:
            back = above / drop
            rough_kg[kept] = max(rough_kg[kept] - back, 0.0)
            kept, above, drop = kept + 1, 0.0, 0.0
            rough_kg[kept], rough_gains[kept] = back, gains[piece]
        rough_kg[kept] += kg[piece]
        above += drop * kg[piece]


@kernel
def _separate(net: Floats, deliveries: tuple[Ints, Floats, Floats], to_come: Floats, least: Floats) -> None:
    """For each last day, choose in each scenario the days whose demand the deliveries cover worst."""
    scenarios, horizon = net.shape
    ahead = np.zeros(horizon)
    for scenario in range(scenarios):
        chosen, most = 0, 0.0
        for last in range(horizon):
            earlier = chosen
            for first in range(last + 1):
                trial = earlier | (2 << last) - (1 << first)
                uncovered = _uncovered(net[scenario], trial, deliveries, ahead)
                if uncovered > most:
                    chosen, most = trial, uncovered
            for flipped in range(last, -1, -1):
                uncovered = _uncovered(net[scenario], chosen ^ 1 << flipped, deliveries, ahead)
                if uncovered > most + 1e-12:
                    chosen, most = chosen ^ 1 << flipped, uncovered
            least[last] += _uncovered(net[scenario], chosen, deliveries, ahead) / scenarios
            for day in range(horizon):
                to_come[last, day, scenario] = ahead[day]


@inlined_kernel
def _uncovered(net: Floats, chosen: int, deliveries: tuple[Ints, Floats, Floats], ahead: Floats) -> float:
    days, kg, weights = deliveries
    total = 0.0
    for day in range(len(net) - 1, -1, -1):
        total += net[day] * (chosen >> day & 1)
        ahead[day] = total
    for delivery in range(len(days)):
        total -= weights[delivery] * min(kg[delivery], ahead[days[delivery]])
    return total

"""One retailer's visit days and kg, given what a visit costs on each day, for the start heuristic.

A dynamic program over the days. A label holds the stock in every scenario, so its cost is exact. Of the
labels with about the same stock and lost sales, only the cheapest is kept, so the result may miss the best.
"""

from typing import NamedTuple

import numpy as np

from lcirp.runtime.arrays import Floats, Ints
from lcirp.support.bounds import paying_caps
from lcirp.support.problem import Problem

# Labels differ if their stock does by a third of a day's demand, or by a 24th of the largest delivery.
_STOCK_CLASSES_A_DAY = 3
_MOST_STOCK_CLASSES = 24
_LOSS_CLASSES = 4
# A delivery is tried for each number of days up to this, and at the most that fits.
_MOST_DAYS_COVERED = 7
# In typical deliveries. Smaller differences are rounding.
_ROUNDING = 1e-9


class _Labels(NamedTuple):
    stock: Floats  # [label, scenario]
    cost: Floats  # [label]
    lost: Floats
    delivered: Floats


class LotSizer:
    """`penalty` is the price of each kg lost beyond the fill rate. `cells` counts the work done."""

    def __init__(self, problem: Problem, node: int, penalty: float) -> None:
        self.cells = 0
        self._problem = problem
        self._max_stock = problem.max_stock[node]
        self._penalty = penalty
        self._demand = problem.demand[node].T.copy()
        self._caps = paying_caps(problem)[node]
        self._weight = 1 / problem.demand.shape[1]
        self._allowance = float(problem.max_lost[node])
        self._per_held = self._weight * problem.per_kg_held[node]
        # Holding the kg sold is counted as a saving on the kg lost, which differs from it by a constant.
        self._per_lost = problem.per_kg_lost[node] - problem.opening_weight * problem.per_kg_held[node]
        mean = self._demand.mean(axis=1)
        self._rationed = _ROUNDING < self._allowance < mean.sum() - _ROUNDING
        self._class_kg = max(
            mean.mean() / _STOCK_CLASSES_A_DAY, self._caps.max() / _MOST_STOCK_CLASSES, _ROUNDING
        )
        # [day][days covered, scenario]
        self._covers = [
            self._demand[day : day + _MOST_DAYS_COVERED].cumsum(axis=0) for day in range(problem.days)
        ]
        self._mean_covers = [covers.mean(axis=1) for covers in self._covers]
        self._first = _Labels(np.full((1, self._demand.shape[1]), problem.stock[node]), *np.zeros((3, 1)))
        self.usual_kg = float(min(2 * mean.mean(), self._caps.max()))

    def cost(self, kg: Floats) -> float:
        """Of stock and lost sales, with these deliveries."""
        return float(self._penalised(self._follow(self._first, range(len(kg)), kg))[0])

    def plan(self, kg: Floats, visits: dict[int, Floats], supply: Floats) -> tuple[Floats, float]:
        """New kg for the consecutive days in `visits`, beside `kg` on the others; and their `cost`.

        `visits[day]` has a row of (fixed cost, cost per kg, room) for each way to visit. `supply[day]` is
        the most that the depot can spare for the new kg up to that day.
        """
        labels = self._follow(self._first, range(min(visits)), kg)._replace(delivered=np.zeros(1))
        travel = np.zeros(1)
        trail = []
        for day, ways in visits.items():
            choices = self._quantities(labels, day, ways, supply[day])
            cheapest = visit_costs(ways, choices).min(axis=2, initial=np.inf)
            travel = (travel[:, None] + np.where(choices > 0, cheapest, 0.0)).ravel()
            labels = self._advance(labels, day, choices)
            kept = self._cheapest_by_class(labels, travel)
            labels = _Labels(*[field[kept] for field in labels])
            travel = travel[kept]
            trail.append((day, kept // choices.shape[1], choices.ravel()[kept]))
        costs = self._penalised(self._follow(labels, range(max(visits) + 1, len(kg)), kg))
        best = label = int((costs + travel).argmin())
        kg = kg.copy()
        for day, parents, chosen in reversed(trail):
            kg[day], label = chosen[label], parents[label]
        return kg, float(costs[best])

    def _follow(self, labels: _Labels, days: range, kg: Floats) -> _Labels:
        """Through days whose kg are given. They may overfill the shop, which costs the penalty."""
        if not days:
            return labels
        problem = self._problem
        span = slice(days.start, days.stop)
        # [label, day, scenario] Lost sales so far are the deepest that the stock would have been overdrawn.
        balance = labels.stock[:, None] + (kg[span, None] - self._demand[span]).cumsum(axis=0)
        lost = np.maximum.accumulate(np.maximum(-balance, 0.0), axis=1)
        closing = balance + lost
        mean_lost = self._weight * lost[:, -1].sum(axis=1)
        cost = labels.cost + self._per_held * closing.sum(axis=(1, 2)) + self._per_lost * mean_lost
        cost += (problem.depot_per_kg[span] * kg[span]).sum()
        if self._max_stock < np.inf:
            peak = (closing + self._demand[span] - np.diff(lost, axis=1, prepend=0.0)).max(axis=(1, 2))
            cost += self._penalty * np.maximum(peak - self._max_stock - _ROUNDING, 0.0)
        self.cells += closing.size
        return _Labels(closing[:, -1], cost, labels.lost + mean_lost, labels.delivered)

    def _quantities(self, labels: _Labels, day: int, ways: Floats, supply: float) -> Floats:
        """[label, choice] Nothing, a vehicle's room, or enough for some days."""
        nothing = np.zeros((len(labels.cost), 1))
        if not len(ways):
            return nothing
        for_the_mean = self._mean_covers[day] - self._weight * labels.stock.sum(axis=1, keepdims=True)
        choices = [nothing, nothing + ways[:, 2], for_the_mean]
        if self._weight < 1:
            choices.append((self._covers[day] - labels.stock[:, None]).max(axis=2))
        if self._rationed:
            choices.append(for_the_mean - (self._allowance - labels.lost[:, None]))
        most = np.minimum(self._max_stock - labels.stock.max(axis=1), supply - labels.delivered)
        most = np.minimum(most, min(self._caps[day], ways[:, 2].max()))
        kg = np.minimum(np.concatenate(choices, axis=1), most[:, None])
        return np.asarray(kg * (kg > _ROUNDING))

    def _advance(self, labels: _Labels, day: int, kg: Floats) -> _Labels:
        """One label for each label and choice of kg."""
        balance = (labels.stock - self._demand[day])[:, None] + kg[..., None]
        closing = np.maximum(balance, 0.0)
        lost = self._weight * (closing - balance).sum(axis=2)
        cost = labels.cost[:, None] + self._per_held * closing.sum(axis=2) + self._per_lost * lost
        cost += self._problem.depot_per_kg[day] * kg
        self.cells += closing.size
        totals = (cost, labels.lost[:, None] + lost, labels.delivered[:, None] + kg)
        return _Labels(closing.reshape(kg.size, -1), *[total.ravel() for total in totals])

    def _penalised(self, labels: _Labels) -> Floats:
        return labels.cost + self._penalty * np.maximum(labels.lost - (self._allowance + _ROUNDING), 0.0)

    def _cheapest_by_class(self, labels: _Labels, travel: Floats) -> Ints:
        classes = np.ceil(labels.stock.sum(axis=1) * (self._weight / self._class_kg) - _ROUNDING)
        if self._rationed:
            losses = np.ceil(labels.lost * (_LOSS_CLASSES / self._allowance) - _ROUNDING)
            classes = classes * (_LOSS_CLASSES + 1) + np.minimum(losses, _LOSS_CLASSES)
        order = np.lexsort((self._penalised(labels) + travel, classes))
        ordered = classes[order]
        return np.concatenate([order[:1], order[1:][ordered[1:] != ordered[:-1]]])


def visit_costs(ways: Floats, kg: Floats) -> Floats:
    """[..., way] Infinite where the kg do not fit."""
    kg = kg[..., None]
    return np.where(kg <= ways[:, 2], ways[:, 0] + ways[:, 1] * kg, np.inf)

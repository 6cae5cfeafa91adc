"""One retailer's visit days and kg, given what a visit costs on each day, for the start heuristic.

A dynamic program over the days. A label holds the stock in every scenario, so its cost is exact. Of the
labels with about the same stock and lost sales, only the cheapest is kept, so the result may miss the best.
"""

from typing import NamedTuple

import numpy as np

from lcirp.model.arrays import Floats, Ints
from lcirp.model.bounds import paying_caps
from lcirp.model.problem import Problem

# Labels differ if their stock does by a third of a day's demand, or by a 24th of the largest delivery.
_STOCK_CLASSES_A_DAY, _MOST_STOCK_CLASSES = 3, 24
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
        self._problem, self._node, self._penalty = problem, node, penalty
        self._demand, self._caps = problem.demand[node].T.copy(), paying_caps(problem)[node]
        self._weight, self._allowance = 1 / problem.demand.shape[1], float(problem.max_lost[node])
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
        labels = self._first
        for day in range(len(kg)):
            labels = self._advance(labels, day, kg[day].reshape(1, 1))
        return float(self._penalised(labels)[0])

    def plan(self, visits: list[Floats], supply: Floats) -> tuple[Floats, float]:
        """The kg by day, and their `cost`.

        `visits[day]` has a row of (fixed cost, cost per kg, room) for each way to visit. `supply[day]` is
        the most that the depot can spare up to that day.
        """
        labels, travel, trail = self._first, np.zeros(1), []
        for day, ways in enumerate(visits):
            kg = self._quantities(labels, day, ways, supply[day])
            cheapest = visit_costs(ways, kg).min(axis=2, initial=np.inf)
            travel = (travel[:, None] + np.where(kg > 0, cheapest, 0.0)).ravel()
            labels = self._advance(labels, day, kg)
            kept = self._cheapest_by_class(labels, travel)
            labels, travel = _Labels(*[field[kept] for field in labels]), travel[kept]
            trail.append((kept // kg.shape[1], kg.ravel()[kept]))
        costs = self._penalised(labels)
        best = label = int((costs + travel).argmin())
        plan = np.zeros(len(visits))
        for day, (parents, kg) in reversed(list(enumerate(trail))):
            plan[day], label = kg[label], parents[label]
        return plan, float(costs[best])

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
        most = np.minimum(
            self._problem.max_stock[self._node] - labels.stock.max(axis=1), supply - labels.delivered
        )
        most = np.minimum(most, min(self._caps[day], ways[:, 2].max()))
        kg = np.minimum(np.concatenate(choices, axis=1), most[:, None])
        return np.asarray(kg * (kg > _ROUNDING))

    def _advance(self, labels: _Labels, day: int, kg: Floats) -> _Labels:
        """One label for each label and choice of kg."""
        problem, held = self._problem, self._problem.per_kg_held[self._node]
        balance = (labels.stock - self._demand[day])[:, None] + kg[..., None]
        closing = np.maximum(balance, 0.0)
        left, lost = self._weight * closing.sum(axis=2), self._weight * (closing - balance).sum(axis=2)
        # Holding the kg sold is counted as a saving on the kg lost, which differs from it by a constant.
        per_lost = problem.per_kg_lost - held * problem.opening_weight
        cost = labels.cost[:, None] + held * left + per_lost * lost + problem.depot_per_kg[day] * kg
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

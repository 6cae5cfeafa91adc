"""The master program. A column is a day, a route and its loading."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass

import numpy as np

from lcirp.formulations.branch_price.catalogue import Catalogue
from lcirp.formulations.branch_price.duals import PricingDuals
from lcirp.formulations.branch_price.lp import LinearProgram, Saved
from lcirp.formulations.branch_price.pricing import RouteDays, load_route_days
from lcirp.formulations.branch_price.rows import rows_of
from lcirp.formulations.branch_price.sales import Sales, SalesByDay
from lcirp.formulations.branch_price.sales_cuts import SalesCuts
from lcirp.model.arrays import Floats, Ints, dot
from lcirp.model.bounds import constant_cost, cost_of_keeping
from lcirp.model.problem import Problem

RowLimits = Mapping[int, tuple[float, float]]

_SPARE_COLUMNS = 300


@dataclass(frozen=True, eq=False)
class Solution:
    """The columns in use, and the duals with the signs that a bound needs."""

    value: float
    route_days: Ints
    kg: Floats  # [column, retailer]
    weights: Floats
    lost: Floats  # [retailer, day]
    shortfall: float  # by how much the rows are missed
    duals: Floats


class Master:
    """Rows: those of `Rows`, each retailer's fill rate, then those of `Sales`.

    Columns: lost sales, a penalized shortfall for each counting and fill-rate row, then the routes.
    """

    def __init__(self, problem: Problem, catalogue: Catalogue, should_stop: Callable[[], bool]) -> None:
        self.problem, self.catalogue, self.rows = problem, catalogue, rows_of(problem)
        self.sales: Sales = SalesByDay(problem) if problem.demand.shape[1] == 1 else SalesCuts(problem)
        self.weight, self.penalty = 1.0, _first_penalty(problem, catalogue)
        self._keeping, self._constant = cost_of_keeping(problem), constant_cost(problem)
        self._counting, self._first_fill = len(self.rows.kinds), len(self.rows.upper)
        self._root_upper = np.r_[self.rows.upper, problem.max_lost]
        self._lower, self._upper = np.full(len(self._root_upper), -np.inf), self._root_upper.copy()
        self._first_sale = len(self._upper)
        self._lost_count = problem.size * problem.days
        self._first_route = self._lost_count + self._counting + problem.size
        self._route_days = np.zeros(0, np.int64)
        self._kg, self._costs, self._allowed = np.zeros((0, problem.size)), np.zeros(0), np.zeros(0, bool)
        self._changed_rows: set[int] = set()
        self.solves = 0
        self._lp = LinearProgram(should_stop)
        self._lp.add_rows(self._lower, self._upper, np.zeros((self._first_sale, 0)))
        self._add_lost_sales_and_shortfalls()
        self._add_sales_rows(0, np.zeros((0, len(self.sales.needed))))

    def limit_rows(self, limits: RowLimits) -> None:
        """Counting rows that are not named get their first limits back."""
        for row in self._changed_rows | limits.keys():
            lower, upper = limits.get(row, (-np.inf, self._root_upper[row]))
            if (lower, upper) != (self._lower[row], self._upper[row]):
                self._lower[row], self._upper[row] = lower, upper
                self._lp.set_row_limits(row, lower, upper)
        self._changed_rows = set(limits)

    def allow_only(self, route_days: RouteDays) -> None:
        places = np.searchsorted(route_days, self._route_days.astype(np.int32))
        allowed = places < len(route_days)
        allowed[allowed] = route_days[places[allowed]] == self._route_days[allowed]
        changed = np.flatnonzero(allowed != self._allowed)
        self._lp.set_column_limits(self._first_route + changed, np.where(allowed[changed], np.inf, 0.0))
        self._allowed = allowed

    def row_limits(self, row: int) -> tuple[float, float]:
        return float(self._lower[row]), float(self._upper[row])

    def set_objective(self, weight: float, penalty: float) -> None:
        self.weight, self.penalty = weight, penalty
        self._lp.set_costs(np.r_[self._costs_before_routes(), weight * self._costs])

    def solve(self) -> Solution:
        value, values, duals = self._lp.solve()
        self.solves += 1
        used = np.flatnonzero(values[self._first_route :] > 1e-9)
        fixed, sales = duals[: self._first_sale], duals[self._first_sale :]
        fixed[np.where(fixed > 0, self._lower, -self._upper) == -np.inf] = 0
        sales[sales < 0] = 0
        return Solution(
            value=value + self.weight * self._constant,
            route_days=self._route_days[used],
            kg=self._kg[used],
            weights=values[self._first_route + used],
            lost=values[: self._lost_count].reshape(self.problem.size, -1),
            shortfall=float(values[self._lost_count : self._first_route].sum()),
            duals=duals,
        )

    def pricing_duals(self, duals: Floats) -> PricingDuals:
        counting, on_kg = duals[: self._counting], duals[self._counting : self._first_fill]
        per_kg = self.weight * self._keeping - dot(self.rows.per_kg, on_kg).T
        return PricingDuals(
            self.weight,
            self.problem.capacity,
            -dot(self.rows.per_route, counting),
            -dot(self.rows.per_visit, counting),
            *self.sales.worth(duals[self._first_sale :], np.ascontiguousarray(per_kg)),
        )

    def dual_value(self, duals: Floats) -> float:
        """Any plan of this node costs at least this, plus the reduced costs of its routes."""
        fixed, sales = duals[: self._first_sale], duals[self._first_sale :]
        limits = np.where(fixed > 0, self._lower, np.where(fixed < 0, self._upper, 0.0))
        reduced = (
            self.weight * self.sales.lost_costs - np.outer(fixed[self._first_fill :], self.sales.lost_in_all)
        ).ravel() - np.bincount(self.sales.lost_of_row, sales, self._lost_count)
        lost = dot(np.minimum(reduced, 0), self.sales.lost_limits.ravel())
        return float(self.weight * self._constant + dot(fixed, limits) + dot(sales, self.sales.needed) + lost)

    def most_routes(self) -> Floats:
        """[day]"""
        return np.asarray(np.minimum(self._upper[self.rows.day_rows], self.problem.vehicles))

    def add_columns(self, route_days: Ints, pricing: PricingDuals, duals: Floats) -> None:
        kg, costs = np.zeros((len(route_days), self.problem.size)), np.zeros(len(route_days))
        load_route_days(self.catalogue, pricing, route_days, kg, costs)
        days = route_days // len(self.catalogue.fixed)
        costs += (kg * self._keeping.T[days]).sum(axis=1)
        entries = np.zeros((len(route_days), len(duals)))
        entries[:, : self._counting] = self.counts(route_days)
        entries[:, self._counting : self._first_fill] = _by_day(kg, days, self.rows.per_kg)
        entries[:, self._first_sale :] = self.sales.cover(days, kg, duals[self._first_sale :])
        self._lp.add_columns(self.weight * costs, np.full(len(route_days), np.inf), entries)
        self._route_days, self._costs = np.r_[self._route_days, route_days], np.r_[self._costs, costs]
        self._kg = np.concatenate([self._kg, kg])
        self._allowed = np.r_[self._allowed, np.ones(len(route_days), bool)]

    def counts(self, route_days: Ints) -> Floats:
        """[route-day, counting row]"""
        days, routes = np.divmod(route_days, len(self.catalogue.fixed))
        visits = self.catalogue.members[routes, None] >> np.arange(self.problem.size) & 1
        return np.asarray(
            self.rows.per_route[days] + _by_day(visits.astype(float), days, self.rows.per_visit)
        )

    def add_cuts(self, solution: Solution) -> tuple[int, float]:
        """Add the sales rows that a solution breaks. Gives how many, and the cost that it hides."""
        known, routes = len(self.sales.needed), len(self.catalogue.fixed)
        hidden = self.sales.tighten(
            solution.route_days // routes, solution.kg, solution.weights, solution.lost
        )
        added = len(self.sales.needed) - known
        if added:
            self._add_sales_rows(
                known, self.sales.cover(self._route_days // routes, self._kg, np.zeros(added))
            )
        return added, hidden

    def drop_idle_rows(self, solution: Solution) -> None:
        """Separation brings back whatever is needed again."""
        duals = np.ones(len(self.sales.needed))
        duals[: len(solution.duals) - self._first_sale] = solution.duals[self._first_sale :]
        if (idle := self.sales.drop_idle_rows(duals)).any():
            self._lp.delete_rows(self._first_sale + np.flatnonzero(idle))

    def drop_dear_columns(self, factor: float = 1) -> None:
        """Right after a solve, if the columns pass `factor` times their usual number."""
        usual = _SPARE_COLUMNS + self.sales.needed.size
        if len(self._route_days) <= factor * usual:
            return
        reduced = self._lp.reduced_costs()[self._first_route :]
        reduced[~self._allowed & (reduced != 0)] = np.inf
        kept = (reduced <= max(np.partition(reduced, usual)[usual], 1e-9)) & (reduced < np.inf)
        self._lp.delete_columns(self._first_route + np.flatnonzero(~kept))
        self._route_days, self._kg, self._costs = self._route_days[kept], self._kg[kept], self._costs[kept]
        self._allowed = self._allowed[kept]

    def save(self) -> "Checkpoint":
        """Arrays are replaced and never changed in place, so shallow copies do."""
        state = copy(self)
        state.sales, state._lower, state._upper = copy(self.sales), self._lower.copy(), self._upper.copy()
        saved = self._lp.save()
        size = saved.bytes + self._kg.nbytes + 8 * self.sales.needed.size * self.problem.demand[0].size
        return Checkpoint(state, saved, size + 100 * len(self._route_days))

    def restore(self, checkpoint: "Checkpoint") -> None:
        solves, state = self.solves, checkpoint.master
        vars(self).update(vars(state), solves=solves)
        self.sales, self._lower, self._upper = copy(state.sales), state._lower.copy(), state._upper.copy()
        self._lp.restore(checkpoint.program)

    def _costs_before_routes(self) -> Floats:
        penalties = np.full(self._first_route - self._lost_count, self.penalty)
        return np.concatenate([self.weight * self.sales.lost_costs.ravel(), penalties])

    def _add_lost_sales_and_shortfalls(self) -> None:
        size, lost, counting = self.problem.size, self._lost_count, self._counting
        entries = np.zeros((self._first_route, self._first_sale))
        entries[:lost, self._first_fill :] = np.kron(np.eye(size), self.sales.lost_in_all[:, None])
        entries[lost : lost + counting, :counting] = np.eye(counting)
        entries[lost + counting :, self._first_fill :] = -np.eye(size)
        upper = np.r_[self.sales.lost_limits.ravel(), np.full(counting + size, np.inf)]
        self._lp.add_columns(self._costs_before_routes(), upper, entries)

    def _add_sales_rows(self, first: int, covered: Floats) -> None:
        needed = self.sales.needed[first:]
        entries = np.zeros((len(needed), self._first_route + len(self._route_days)))
        entries[np.arange(len(needed)), self.sales.lost_of_row[first:]] = 1
        entries[:, self._first_route :] = covered.T
        self._lp.add_rows(needed, np.full(len(needed), np.inf), entries)


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The master as it was in one node, basis included."""

    master: Master
    program: Saved
    bytes: int


def _by_day(amounts: Floats, days: Ints, coefficients: Floats) -> Floats:
    """[column, row] from amounts [column, retailer] and coefficients [day, retailer, row]."""
    entries = np.empty((len(days), coefficients.shape[2]))
    for day in np.unique(days):
        entries[days == day] = dot(amounts[days == day], coefficients[day])
    return entries


def _first_penalty(problem: Problem, catalogue: Catalogue) -> float:
    """Dearer than most routes. It grows if a shortfall outlasts column generation in a feasible node."""
    return 1.0 + 2 * float(catalogue.fixed[: problem.size].max(initial=0)) + problem.per_kg_lost

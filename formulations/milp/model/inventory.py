"""Stock: at the retailers in each scenario, which is the second stage, and at the depot."""

import math

import numpy as np
import pyomo.environ as pyo

from lcirp.formulations.milp.model.constraints import SKIP, THINNEST_BRANCH, Expression, constraint
from lcirp.model.instance import Instance
from lcirp.model.rates import rates_of
from lcirp.runtime.arrays import Floats
from lcirp.support.bounds import net_demand, possible_deliveries, sale_caps
from lcirp.support.problem import Problem

# Past this many shares, the model is better off without their tighter relaxation.
_MOST_SHARES = 60_000


def add_stock_balance(model: pyo.ConcreteModel, instance: Instance) -> None:
    def demand(_: object, s: int, t: int, i: int) -> float:
        return float(instance.demand[s - 1, t - 1, i - 1])

    def after_delivery(_: object, s: int, t: int, i: int) -> Expression:
        opening = model.closing[s, t - 1, i] if t > 1 else instance.retailers[i - 1].stock
        return opening + model.deliver[t, i]

    cells = model.scenarios * model.days * model.retailers
    model.demand = pyo.Param(cells, initialize=demand)
    model.closing = pyo.Var(cells, domain=pyo.NonNegativeReals, doc="I', the stock at the day's end [26]")
    model.lost = pyo.Var(cells, bounds=lambda _, s, t, i: (0, model.demand[s, t, i]), doc="lost sales [4]")
    model.available = pyo.Expression(cells, rule=after_delivery, doc="I + Q")

    @constraint(model, cells)
    def stock_balance(s: int, t: int, i: int) -> Expression:
        """[3, 4] I' = I + Q − r + lost"""
        left = model.available[s, t, i] - model.demand[s, t, i] + model.lost[s, t, i]
        return model.closing[s, t, i] == left


def add_exact_lost_sales(model: pyo.ConcreteModel, problem: Problem) -> None:
    """lost = max(r − I − Q, 0). The balance alone would let a shop turn customers away and keep its stock."""
    most_lost = np.minimum(net_demand(problem), len(model.scenarios) * problem.max_lost[:, None, None])
    most_closing = _most_closing_stock(problem)
    may_lose = (most_lost > THINNEST_BRANCH) & (problem.max_lost > THINNEST_BRANCH)[:, None, None]
    may_keep = most_closing > THINNEST_BRANCH
    cells = model.scenarios * model.days * model.retailers
    both = [(s, t, i) for s, t, i in cells if may_lose[i - 1, s - 1, t - 1] and may_keep[i - 1, s - 1, t - 1]]
    model.maybe_sold_out = pyo.Set(dimen=3, initialize=both)
    model.sold_out = pyo.Var(model.maybe_sold_out, domain=pyo.Binary, doc="the day ends with no stock")

    @constraint(model, cells)
    def lose_only_if_sold_out(s: int, t: int, i: int) -> Expression:
        """[4] lost ≤ (the most that can be lost) · sold_out"""
        most = float(most_lost[i - 1, s - 1, t - 1])
        if (s, t, i) in model.maybe_sold_out:
            return model.lost[s, t, i] <= most * model.sold_out[s, t, i]
        return model.lost[s, t, i] <= most

    @constraint(model, cells)
    def no_stock_if_sold_out(s: int, t: int, i: int) -> Expression:
        """[3] I' ≤ (the most that can be left) · (1 − sold_out)"""
        most = float(most_closing[i - 1, s - 1, t - 1])
        if (s, t, i) in model.maybe_sold_out:
            return model.closing[s, t, i] <= most * (1 - model.sold_out[s, t, i])
        return model.closing[s, t, i] <= most


def _most_closing_stock(problem: Problem) -> Floats:
    """[retailer, scenario, day] What is left if every day brings the largest delivery that fits."""
    caps = possible_deliveries(problem)
    most = np.zeros(problem.demand.shape)
    opening = problem.stock[:, None]
    for day in range(problem.days):
        available = np.minimum(opening + caps[:, day, None], problem.max_stock[:, day, None])
        most[:, :, day] = np.maximum(available - problem.demand[:, :, day], 0.0)
        opening = most[:, :, day]
    return most


def add_depot_balance(model: pyo.ConcreteModel, instance: Instance, problem: Problem) -> None:
    """The paper's depot is unlimited, as is one without a `stock`. These families are then empty."""
    depot = instance.depot
    shipped_per_kg = rates_of(instance).shipped_per_kg
    model.depot_days = pyo.Set(initialize=[] if depot.stock is None else list(model.days))
    first_opening = depot.stock or 0.0
    least_closing = 0.0
    if depot.stock is not None:
        # Where `problem` allows the rules' tolerance, the depot may be overdrawn by as much.
        exact_supply = (first_opening + depot.daily_supply) / shipped_per_kg
        least_closing = shipped_per_kg * float(exact_supply - problem.depot_supply[0])
    model.depot_closing = pyo.Var(model.depot_days, bounds=(least_closing, None))

    @constraint(model, model.depot_days)
    def depot_balance(t: int) -> Expression:
        """closing = opening + supply − Σ_i S_i, with S = Q / (1 − λ) [5]"""
        opening = model.depot_closing[t - 1] if t > 1 else first_opening
        shipped = shipped_per_kg * sum(model.deliver[t, i] for i in model.retailers)
        return model.depot_closing[t] == opening + depot.daily_supply - shipped


def add_maximum_stock(model: pyo.ConcreteModel, problem: Problem) -> None:
    @constraint(model, model.scenarios, model.days, model.retailers)
    def maximum_stock(s: int, t: int, i: int) -> Expression:
        """I + Q ≤ max_stock"""
        limit = problem.max_stock[i - 1, t - 1]
        if math.isinf(limit):
            return SKIP
        return model.available[s, t, i] <= limit


def add_minimum_fill_rate(model: pyo.ConcreteModel, problem: Problem) -> None:
    @constraint(model, model.retailers)
    def minimum_fill_rate(i: int) -> Expression:
        """mean Σ_t lost ≤ (1 − min_fill_rate) · mean Σ_t r"""
        total_demand = problem.demand[i - 1].sum(axis=1).mean()
        if problem.max_lost[i - 1] >= total_demand:
            return SKIP
        lost = sum(model.lost[s, t, i] for s in model.scenarios for t in model.days)
        return lost <= len(model.scenarios) * problem.max_lost[i - 1]


def add_sales_by_delivery_day(model: pyo.ConcreteModel, problem: Problem) -> None:
    """The facility-location reformulation of lot sizing: each delivery is split by the day of sale.

    It only tightens the relaxation, but by a great deal.
    """
    net = net_demand(problem)
    share_count = net.size * (problem.days + 1) / 2
    if share_count > _MOST_SHARES:
        return
    caps = sale_caps(problem)
    model.day_pairs = pyo.Set(dimen=2, initialize=[(t, u) for t in model.days for u in model.days if t <= u])
    model.share = pyo.Var(
        model.scenarios,
        model.day_pairs,
        model.retailers,
        domain=pyo.NonNegativeReals,
        doc="kg delivered on day t and sold on day u",
    )

    @constraint(model, model.scenarios, model.day_pairs, model.retailers)
    def share_needs_a_visit(s: int, t: int, u: int, i: int) -> Expression:
        """share_tu ≤ (what day u can sell of it, first in, first out) · y_t"""
        return model.share[s, t, u, i] <= caps[i - 1, s - 1, t - 1, u - 1] * model.visit[t, i]

    @constraint(model, model.scenarios, model.days, model.retailers)
    def shares_come_from_the_delivery(s: int, t: int, i: int) -> Expression:
        """Σ_u share_tu ≤ Q_t; the rest is never sold"""
        return sum(model.share[s, t, u, i] for u in model.days if u >= t) <= model.deliver[t, i]

    @constraint(model, model.scenarios, model.days, model.retailers)
    def demand_is_met_or_lost(s: int, u: int, i: int) -> Expression:
        """Σ_t share_tu + lost_u = day u's demand beyond the opening stock"""
        met = sum(model.share[s, t, u, i] for t in model.days if t <= u)
        return met + model.lost[s, u, i] == net[i - 1, s - 1, u - 1]

"""One chain of plans: the records that its kernels work on, and the way in and out of them."""

import copy
import math

import numpy as np

from lcirp.heuristics.alns import annealing
from lcirp.heuristics.alns.annealing import BEST, BEST_VISIT, Workspace
from lcirp.heuristics.alns.learning import new_learning
from lcirp.heuristics.alns.moves import MOVES
from lcirp.heuristics.alns.network import new_network
from lcirp.heuristics.alns.preparation import round_trip_price
from lcirp.heuristics.alns.records import (
    NONE,
    TOTALS,
    UNLISTED,
    Kept,
    Records,
    State,
    new_record,
    new_records,
)
from lcirp.heuristics.alns.replanning import new_table
from lcirp.model.arrays import Ints, dot
from lcirp.model.plan import NodeRoute
from lcirp.model.problem import Problem

NodePlan = list[list[NodeRoute]]
_CHANGING = ("case", "move", "penalties", "visits", "routes", "shops", "days", "queue", "hand", "levels")


class Chain:
    def __init__(self, problem: Problem, empty: State, random: np.random.Generator, start: NodePlan) -> None:
        self.problem, self.empty, self.random = problem, empty, random
        self.state = state = empty._replace(**{name: getattr(empty, name).copy() for name in _CHANGING})
        state.move["random"] = random.integers(2**63)
        sold = problem.demand.sum(axis=2).mean(axis=1)
        constant = problem.depot_constant + problem.opening_weight * dot(problem.per_kg_held, sold)
        visits = len(state.visits)
        self.space = Workspace(
            Kept(
                new_record(TOTALS, cost=constant),
                state.visits.copy(),
                state.routes.copy(),
                state.shops.copy(),
            ),
            new_table(problem.days),
            new_network(visits, problem.days),
            new_learning(len(MOVES)),
            trial=new_record(TOTALS),
            best=new_record(BEST, changed=NONE, cost=math.inf),
            best_visits=new_records(visits, BEST_VISIT, route=NONE, next_touched=UNLISTED),
        )
        self._set_penalties()
        self._lay(start)

    def with_plan(self, plan: NodePlan, random: np.random.Generator) -> "Chain":
        """A chain that starts from another plan, with what this one has learnt."""
        chain = Chain(self.problem, self.empty, random, plan)
        chain.space.learning.scores[:] = self.space.learning.scores
        chain.space.learning.tuning["margin"] = self.space.learning.tuning["margin"]
        return chain

    def fork(self) -> "Chain":
        """A copy that goes its own way."""
        shared = [value for name, value in self.state._asdict().items() if name not in _CHANGING]
        twin = copy.deepcopy(
            self, {id(value): value for value in (*shared, self.problem, self.empty, self.random)}
        )
        twin.state.move["random"] = self.random.integers(2**63)
        return twin

    @property
    def standing(self) -> tuple[float, float]:
        """Lower is better: the best feasible cost, then how far the current plan is from feasible."""
        totals = self.space.kept.totals
        return self.best_cost, float(sum(totals[name] for name in totals.dtype.names if name != "cost"))

    @property
    def best_cost(self) -> float:
        return float(self.space.best["cost"])

    @property
    def mean_stops(self) -> float:
        """Of a route."""
        return max(float(self.state.routes["count"].sum()) / max(len(self.routes_in_use()), 1), 1.0)

    def best_plan(self) -> NodePlan:
        return self._read(self.space.best_visits)

    def current_plan(self) -> NodePlan:
        return self._read(self.state.visits)

    def insert(self, nodes: Ints) -> None:
        """Plan retailers that have no stops yet, greedily."""
        move = self.state.move
        move["banned_day"], move["may_open"], move["opening_share"] = NONE, True, 0.2
        move["squeeze_price"], move["slack_share"] = self.state.case["delivery_price"], 0.0
        annealing.insert_retailers(self.state, self.space, nodes)

    def routes_in_use(self) -> Ints:
        return np.flatnonzero(self.state.routes["count"])

    def balance(self, routes: Ints) -> None:
        annealing.balance_around(self.state, self.space, routes)

    def anneal(self, first: int, end: int, heat: float, cooling: float) -> None:
        annealing.anneal(self.state, self.space, first, end, heat, cooling)

    def _set_penalties(self) -> None:
        problem, tuning, penalties = self.problem, self.space.learning.tuning, self.state.penalties
        trip, delivery = round_trip_price(problem), self.state.case["delivery_price"]
        # Below what a kg can gain, a penalty would only invite every vehicle to be overloaded.
        gain = problem.per_kg_lost * problem.max_lost.any() - problem.depot_per_kg[0]
        firm = 10 * (trip / (problem.demand.mean() or 1.0) + gain + problem.per_kg_held.max() * problem.days)
        tuning["overload"], penalties["overload"] = gain + delivery / 4, gain + 10 * delivery
        tuning["overtime"] = trip / min(problem.latest_return + 0.01, 24)
        penalties["overtime"] = 1000 * tuning["overtime"]
        tuning["shortfall"] = penalties["shortfall"] = max(firm, 10 * penalties["overload"])

    def _lay(self, plan: NodePlan) -> None:
        days, vehicles = self.problem.days, self.problem.vehicles
        stops = [
            (node * days + day, day * vehicles + vehicle, max(kg, 0.0))
            for day, routes in enumerate(plan)
            for vehicle, route in enumerate(routes)
            for node, kg in route
        ]
        visits, routes, kg = np.array(stops, dtype=float).reshape(-1, 3).T
        annealing.lay_stops(
            self.state, self.space, visits.astype(np.int64), routes.astype(np.int64), kg.copy()
        )

    def _read(self, visits: Records) -> NodePlan:
        days = self.problem.days
        plan: NodePlan = [[] for _ in range(days)]
        after, quantity = visits["after"].tolist(), visits["quantity"].tolist()
        for stop in np.flatnonzero((visits["route"] != NONE) & (visits["before"] == NONE)).tolist():
            route: NodeRoute = []
            plan[stop % days].append(route)
            while stop != NONE:
                route.append((stop // days, quantity[stop]))
                stop = after[stop]
        return plan

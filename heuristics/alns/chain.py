"""One Markov chain of plans: the records that its kernels work on, and the way in and out of them."""

import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lcirp.heuristics.alns import annealing
from lcirp.heuristics.alns.operators.moves import MOVE_NAMES
from lcirp.heuristics.alns.operators.selection import Score
from lcirp.heuristics.alns.quantities.network import new_network
from lcirp.heuristics.alns.repair.dynamic_program import new_table
from lcirp.heuristics.alns.state.penalties import CARBON
from lcirp.heuristics.alns.state.records import NONE, Committed, SavedDelivery, State
from lcirp.model.plan import NodeRoute
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.records import new_record, new_records
from lcirp.support.problem import Problem

NodePlan = list[list[NodeRoute]]
_SHARED_FIELDS = State._fields.index("case")


class Chain:
    def __init__(self, problem: Problem, empty: State, rng: np.random.Generator, start: NodePlan) -> None:
        self.problem = problem
        self.empty = empty
        self.rng = rng
        self.state = state = copy.deepcopy(empty, self._shared())
        state.move.rng = int(rng.integers(2**63))
        moves = len(MOVE_NAMES) - (len(problem.vehicle_types) == 1)
        self.space = annealing.Workspace(
            new_record(annealing.Run),
            Committed(state.visits.copy(), state.routes.copy(), state.retailers.copy()),
            new_records(SavedDelivery, len(state.visits)),
            new_records(Score, moves, weight=1 / moves),
            new_table(problem.days),
            new_network(len(state.visits), problem.days),
        )
        self._load(start)

    def with_plan(self, plan: NodePlan, rng: np.random.Generator) -> "Chain":
        """A chain that starts from another plan, with what this one has learnt."""
        chain = Chain(self.problem, self.empty, rng, plan)
        chain.space.scores[:] = self.space.scores
        chain.space.run.margin = self.space.run.margin
        chain.state.penalties[CARBON].weight = self.state.penalties[CARBON].weight
        if self.best_cost == np.inf:  # the penalties have not yet risen enough, and must not start over
            chain.state.penalties["weight"] = self.state.penalties["weight"]
        chain.state.move.carbon_dual = self.state.move.carbon_dual
        return chain

    def fork(self) -> "Chain":
        """A copy that goes its own way."""
        twin = copy.deepcopy(self, self._shared() | {id(self.empty): self.empty})
        twin.state.move.rng = int(self.rng.integers(2**63))
        return twin

    def _shared(self) -> dict[int, object]:
        """What `deepcopy` must leave uncopied, since no kernel changes it."""
        return {id(value): value for value in (*self.empty[:_SHARED_FIELDS], self.problem, self.rng)}

    @property
    def standing(self) -> tuple[float, float]:
        """Lower is better: the best feasible cost, then how far the current plan is from feasible."""
        return self.best_cost, sum(rule.committed + rule.committed_shared for rule in self.state.penalties)

    @property
    def best_cost(self) -> float:
        return float(self.space.run.best_cost)

    @property
    def mean_stops(self) -> float:
        """Of a route."""
        return max(float(self.state.routes["count"].sum()) / max(len(self.routes_in_use()), 1), 1.0)

    def best_plan(self) -> NodePlan:
        best = self.space.best
        return self._read(np.asarray(best), best["vehicle_type"], best["start"])

    def current_plan(self) -> NodePlan:
        routes = np.asarray(self.state.routes)[self.state.visits["route"]]
        return self._read(np.asarray(self.state.visits), routes["vehicle_type"], routes["start"])

    def insert(self, nodes: Ints) -> None:
        """Plan retailers that have no stops yet, greedily."""
        move = self.state.move
        move.banned_day = NONE
        move.may_open = True
        move.opening_share = 0.2
        move.displacement_cost = self.state.case.kg_cost
        move.slack_share = 0.0
        annealing.insert_retailers(self.state, self.space, nodes)

    def routes_in_use(self) -> Ints:
        return np.flatnonzero(self.state.routes["count"])

    def optimize_quantities(self, routes: Ints) -> None:
        annealing.optimize_around(self.state, self.space, routes)

    def anneal(self, first: int, end: int, log_temperature: float, cooling: float) -> None:
        annealing.anneal(self.state, self.space, first, end, log_temperature, cooling)

    def _load(self, plan: NodePlan) -> None:
        """Stops that their day or vehicle does not allow are left out, and departures are chosen anew."""
        problem = self.problem
        stops = []
        for day, of_day in enumerate(plan):
            for index, route in enumerate(of_day, day * problem.vehicles):
                self.state.routes[index].vehicle_type = route.vehicle_type
                allowed = self.state.may_call[route.vehicle_type]
                stops += [
                    (node * problem.days + day, index, max(kg, 0.0))
                    for node, kg in route.stops
                    if allowed[node] and problem.is_open[node, day]
                ]
        visits, routes, kg = np.array(stops, dtype=float).reshape(-1, 3).T
        annealing.load_plan(
            self.state, self.space, visits.astype(np.int64), routes.astype(np.int64), kg.copy()
        )

    def _read(self, visits: NDArray[Any], vehicle_types: Ints, starts: Floats) -> NodePlan:
        days = self.problem.days
        plan: NodePlan = [[] for _ in range(days)]
        after = visits["after"].tolist()
        quantity = visits["quantity"].tolist()
        for stop in np.flatnonzero((visits["route"] != NONE) & (visits["before"] == NONE)).tolist():
            route: list[tuple[int, float]] = []
            plan[stop % days].append(NodeRoute(route, int(vehicle_types[stop]), float(starts[stop])))
            while stop != NONE:
                route.append((stop // days, quantity[stop]))
                stop = after[stop]
        return plan

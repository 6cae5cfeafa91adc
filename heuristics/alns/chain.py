"""One Markov chain of plans: the records that its kernels work on, and the way in and out of them."""

import copy

import numpy as np

from lcirp.heuristics.alns import annealing
from lcirp.heuristics.alns.operators.moves import MOVE_NAMES
from lcirp.heuristics.alns.operators.selection import Score
from lcirp.heuristics.alns.quantities.network import new_network
from lcirp.heuristics.alns.repair.dynamic_program import new_table
from lcirp.heuristics.alns.state.records import NONE, Committed, Delivery, State, Visit
from lcirp.model.arrays import Ints
from lcirp.model.plan import NodeRoute
from lcirp.model.problem import Problem
from lcirp.model.records import Records, new_record, new_records

NodePlan = list[list[NodeRoute]]
_SHARED_FIELDS = State._fields.index("case")


class Chain:
    def __init__(self, problem: Problem, empty: State, rng: np.random.Generator, start: NodePlan) -> None:
        self.problem, self.empty, self.rng = problem, empty, rng
        self.state = state = copy.deepcopy(empty, self._shared())
        state.move.rng = int(rng.integers(2**63))
        self.space = annealing.Workspace(
            new_record(annealing.Run),
            Committed(state.visits.copy(), state.routes.copy(), state.retailers.copy()),
            new_records(Delivery, len(state.visits)),
            new_records(Score, len(MOVE_NAMES), weight=1 / len(MOVE_NAMES)),
            new_table(problem.days),
            new_network(len(state.visits), problem.days),
        )
        self._load(start)

    def with_plan(self, plan: NodePlan, rng: np.random.Generator) -> "Chain":
        """A chain that starts from another plan, with what this one has learnt."""
        chain = Chain(self.problem, self.empty, rng, plan)
        chain.space.scores[:], chain.space.run.margin = self.space.scores, self.space.run.margin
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
        return self._read(self.space.best)

    def current_plan(self) -> NodePlan:
        return self._read(self.state.visits)

    def insert(self, nodes: Ints) -> None:
        """Plan retailers that have no stops yet, greedily."""
        move = self.state.move
        move.banned_day, move.may_open, move.opening_share = NONE, True, 0.2
        move.displacement_cost, move.slack_share = self.state.case.kg_cost, 0.0
        annealing.insert_retailers(self.state, self.space, nodes)

    def routes_in_use(self) -> Ints:
        return np.flatnonzero(self.state.routes["count"])

    def optimize_quantities(self, routes: Ints) -> None:
        annealing.optimize_around(self.state, self.space, routes)

    def anneal(self, first: int, end: int, log_temperature: float, cooling: float) -> None:
        annealing.anneal(self.state, self.space, first, end, log_temperature, cooling)

    def _load(self, plan: NodePlan) -> None:
        stops = [
            (node * self.problem.days + day, day * self.problem.vehicles + vehicle, max(kg, 0.0))
            for day, routes in enumerate(plan)
            for vehicle, route in enumerate(routes)
            for node, kg in route.stops
        ]
        visits, routes, kg = np.array(stops, dtype=float).reshape(-1, 3).T
        annealing.load_plan(
            self.state, self.space, visits.astype(np.int64), routes.astype(np.int64), kg.copy()
        )

    def _read(self, visits: Records[Delivery] | Records[Visit]) -> NodePlan:
        days = self.problem.days
        plan: NodePlan = [[] for _ in range(days)]
        after, quantity = visits["after"].tolist(), visits["quantity"].tolist()
        for stop in np.flatnonzero((visits["route"] != NONE) & (visits["before"] == NONE)).tolist():
            route: list[tuple[int, float]] = []
            plan[stop % days].append(NodeRoute(route))
            while stop != NONE:
                route.append((stop // days, quantity[stop]))
                stop = after[stop]
        return plan

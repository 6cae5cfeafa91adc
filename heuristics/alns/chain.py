"""One Markov chain of plans: the records that its kernels work on, and the way in and out of them."""

import copy
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lcirp.heuristics.alns import annealing
from lcirp.heuristics.alns.operators.moves import OPERATOR_NAMES
from lcirp.heuristics.alns.operators.selection import Score
from lcirp.heuristics.alns.parameters import REPAIR
from lcirp.heuristics.alns.quantities.network import new_network
from lcirp.heuristics.alns.repair.dynamic_program import new_table
from lcirp.heuristics.alns.state.penalties import CARBON
from lcirp.heuristics.alns.state.records import Committed, SavedDelivery, State
from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import draw_seed
from lcirp.model.plan import NodeRoute
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.records import new_record, new_records
from lcirp.support.problem import Problem

NodePlan = list[list[NodeRoute]]  # [day][route]
_SHARED_FIELDS = State._fields.index("case")


class Standing(NamedTuple):
    """How chains are compared. Lower is better."""

    best_cost: float  # of its best feasible plan; infinite without one
    violation: float  # of its current plan


class Chain:
    """A current plan, the best feasible one so far, and the weights that the search has adapted.

    `empty` is the problem's `empty_state`, which is copied and never changed.
    """

    def __init__(self, problem: Problem, empty: State, rng: np.random.Generator, start: NodePlan) -> None:
        self.problem = problem
        self.empty = empty
        self.rng = rng
        self.state = copy.deepcopy(empty, self._shared())
        state = self.state
        state.move.rng = draw_seed(rng)
        operators = len(OPERATOR_NAMES)
        if len(problem.vehicle_types) == 1:
            operators -= 1  # the last one changes a route's type
        self.space = annealing.Workspace(
            run=new_record(annealing.Run),
            committed=Committed(state.visits.copy(), state.routes.copy(), state.retailers.copy()),
            best=new_records(SavedDelivery, len(state.visits)),
            scores=new_records(Score, operators, weight=1 / operators),
            table=new_table(problem.days),
            network=new_network(len(state.visits), problem.days),
        )
        self._load(start)

    def with_plan(self, plan: NodePlan, rng: np.random.Generator) -> "Chain":
        """A chain that starts from another plan, with what this one has learnt."""
        chain = Chain(self.problem, self.empty, rng, plan)
        chain.space.scores[:] = self.space.scores
        chain.space.run.margin = self.space.run.margin
        chain.state.move.carbon_dual = self.state.move.carbon_dual
        chain.state.penalties[CARBON].weight = self.state.penalties[CARBON].weight
        if not self.has_feasible_plan:  # the penalties have not yet risen enough, and must not start over
            chain.state.penalties["weight"] = self.state.penalties["weight"]
        return chain

    def fork(self) -> "Chain":
        """A copy that goes its own way."""
        twin = copy.deepcopy(self, self._shared() | {id(self.empty): self.empty})
        twin.state.move.rng = draw_seed(self.rng)
        return twin

    def _shared(self) -> dict[int, object]:
        """What `deepcopy` must leave uncopied, since no kernel changes it."""
        return {id(value): value for value in (*self.empty[:_SHARED_FIELDS], self.problem, self.rng)}

    @property
    def best_cost(self) -> float:
        return float(self.space.run.best_cost)

    @property
    def has_feasible_plan(self) -> bool:
        return self.best_cost < np.inf

    @property
    def standing(self) -> Standing:
        violation = sum(penalty.committed + penalty.committed_shared for penalty in self.state.penalties)
        return Standing(self.best_cost, violation)

    @property
    def cells(self) -> int:
        """Retailers × days, which is the iterations of a sweep."""
        return len(self.state.visits)

    @property
    def mean_stops(self) -> float:
        """Of a route of the current plan; at least 1."""
        stops = float(self.state.routes["count"].sum())
        return max(stops / max(len(self.routes_in_use()), 1), 1.0)

    def routes_in_use(self) -> Ints:
        return np.flatnonzero(self.state.routes["count"])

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
        move.opening_share = REPAIR.first_opening_share
        move.displacement_cost = self.state.case.kg_cost
        move.slack_share = 0.0
        annealing.insert_retailers(self.state, self.space, nodes)

    def optimize_quantities(self, routes: Ints) -> None:
        annealing.optimize_around(self.state, self.space, routes)

    def anneal(self, first: int, end: int, log_temperature: float, cooling: float) -> None:
        annealing.anneal(self.state, self.space, first, end, log_temperature, cooling)

    def _load(self, plan: NodePlan) -> None:
        """Leaves out the routes and stops that their day or vehicle does not allow. Departures are new."""
        problem = self.problem
        state = self.state
        stops = []
        indices = []
        quantities = []
        for day, routes in enumerate(plan):
            for slot, route in enumerate(self._routes_with_a_vehicle(routes, day)):
                index = day * state.case.slots + slot
                state.routes[index].vehicle_type = route.vehicle_type
                for node, kg in route.stops:
                    if state.may_call[route.vehicle_type, node] and problem.is_open[node, day]:
                        stops.append(node * problem.days + day)
                        indices.append(index)
                        quantities.append(max(kg, 0.0))
        annealing.load_plan(
            state,
            self.space,
            np.array(stops, np.int64),
            np.array(indices, np.int64),
            np.array(quantities, float),
        )

    def _routes_with_a_vehicle(self, routes: list[NodeRoute], day: int) -> list[NodeRoute]:
        """A repeated period can have more routes than one of its days has vehicles."""
        spare = self.problem.max_routes_of_type[:, day].tolist()
        kept = []
        for route in routes:
            if spare[route.vehicle_type] > 0:
                spare[route.vehicle_type] -= 1
                kept.append(route)
        return kept[: self.problem.max_routes[day]]

    def _read(self, visits: NDArray[Any], vehicle_types: Ints, starts: Floats) -> NodePlan:
        """Follow the linked lists. All three arrays are by stop."""
        days = self.problem.days
        plan: NodePlan = [[] for _ in range(days)]
        after = visits["after"].tolist()
        quantity = visits["quantity"].tolist()
        first_stops = np.flatnonzero((visits["route"] != NONE) & (visits["before"] == NONE))
        for first in first_stops.tolist():
            deliveries = []
            stop = first
            while stop != NONE:
                deliveries.append((stop // days, quantity[stop]))
                stop = after[stop]
            plan[first % days].append(NodeRoute(deliveries, int(vehicle_types[first]), float(starts[first])))
        return plan

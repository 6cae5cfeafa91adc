"""One chain of the one-day search, and the way in and out of its records."""

from collections.abc import Sequence

import numpy as np

from lcirp.heuristics.alns.state.records import NONE
from lcirp.heuristics.routing import annealing
from lcirp.heuristics.routing.records import Case, Move, Plan, Route, State, Stop
from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Ints
from lcirp.runtime.records import new_record, new_records


class Chain:
    """It can start again from any plan, and keeps its penalty when it does."""

    def __init__(self, case: Case, rng: np.random.Generator) -> None:
        self.case = case
        self.rng = rng
        self.state = self._empty(case.kg_cost)

    def _empty(self, penalty: float) -> State:
        case = self.case
        size = self.case.depot
        rings = np.arange(size + case.most_routes)
        routes = new_records(Route, case.most_routes)
        stops = new_records(Stop, len(rings), after=rings, before=rings, latest=case.latest_return)
        stops["route"][size:] = np.arange(case.most_routes)
        move = new_record(Move, absent=size, penalty=penalty)
        move.rng = int(self.rng.integers(2**63))
        return State(
            case=case,
            move=move,
            stops=stops,
            routes=routes,
            committed=Plan(stops.copy(), routes.copy()),
            best=Plan(stops.copy(), routes.copy()),
            spare=case.vehicles["vehicles"].copy(),
            touched=np.zeros(case.most_routes, np.int64),
            queue=np.zeros(size, np.int64),
            priorities=np.zeros(size),
            absences=np.zeros(size, np.int64),
        )

    def start_from(self, tours: Sequence[Tour]) -> None:
        """The retailers that the tours leave out are absent until `insert` is called."""
        self.state = self._empty(self.state.move.penalty)
        visits = [(node, index) for index, tour in enumerate(tours) for node in tour.nodes]
        nodes, indices = np.array(visits, np.int64).reshape(-1, 2).T.copy()
        annealing.load_plan(
            self.state, nodes, indices, np.array([tour.vehicle_type for tour in tours], np.int64)
        )

    def absent(self) -> Ints:
        """The retailers on no route, the farthest first."""
        nodes = np.flatnonzero(self.state.stops["route"] == NONE)
        return nodes[np.argsort(-self.case.lengths[-1, nodes], kind="stable")]

    def insert(self, nodes: Ints) -> None:
        annealing.load_plan(self.state, nodes, np.full(len(nodes), NONE), nodes)

    def anneal(self, first: int, end: int, log_temperature: float, cooling: float) -> None:
        annealing.anneal(self.state, first, end, log_temperature, cooling)

    @property
    def best_cost(self) -> float:
        """Of its routes, since it last started."""
        return float(self.state.move.best_cost)

    def tours(self, plan: Plan) -> list[Tour]:
        (stops, routes) = plan
        depot = self.case.depot
        after = stops["after"].tolist()
        tours = []
        for index in np.flatnonzero(routes["count"]).tolist():
            nodes = [after[depot + index]]
            while after[nodes[-1]] < depot:
                nodes.append(after[nodes[-1]])
            tours.append(Tour(tuple(nodes), int(routes[index].vehicle_type)))
        return tours

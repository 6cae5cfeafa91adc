"""One Markov chain of the one-day search, and the way in and out of its records."""

from collections.abc import Sequence

import numpy as np

from lcirp.heuristics.common.constants import NONE
from lcirp.heuristics.common.rng import draw_seed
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
        self.state = self._empty_state(penalty=case.kg_cost)

    def _empty_state(self, penalty: float) -> State:
        """Every retailer is absent, and every stop is linked to itself."""
        case = self.case
        size = case.depot
        itself = np.arange(size + case.max_routes)
        stops = new_records(Stop, len(itself), after=itself, before=itself, latest=case.latest_return)
        stops["route"][size:] = np.arange(case.max_routes)
        routes = new_records(Route, case.max_routes)
        return State(
            case=case,
            move=new_record(Move, rng=draw_seed(self.rng), absent=size, penalty=penalty),
            stops=stops,
            routes=routes,
            committed=Plan(stops.copy(), routes.copy()),
            best=Plan(stops.copy(), routes.copy()),
            spare=case.vehicles["max_routes"].copy(),
            touched=np.zeros(case.max_routes, np.int64),
            queue=np.zeros(size, np.int64),
            priorities=np.zeros(size),
            absences=np.zeros(size, np.int64),
        )

    def start_from(self, tours: Sequence[Tour]) -> None:
        """The retailers that the tours leave out are absent until `insert` is called."""
        self.state = self._empty_state(self.state.move.penalty)
        nodes = np.array([node for tour in tours for node in tour.nodes], np.int64)
        routes = np.array([index for index, tour in enumerate(tours) for _ in tour.nodes], np.int64)
        vehicle_types = np.array([tour.vehicle_type for tour in tours], np.int64)
        annealing.load_plan(self.state, nodes, routes, vehicle_types)

    def absent(self) -> Ints:
        """The retailers on no route, the farthest first."""
        nodes = np.flatnonzero(self.state.stops["route"] == NONE)
        return nodes[np.argsort(-self.case.lengths[-1, nodes], kind="stable")]

    def insert(self, nodes: Ints) -> None:
        """Put each of these absent retailers at its cheapest place."""
        no_routes = np.full(len(nodes), NONE)
        annealing.load_plan(self.state, nodes, no_routes, np.zeros(0, np.int64))

    def anneal(self, first: int, end: int, log_temperature: float, cooling: float) -> None:
        annealing.anneal(self.state, first, end, log_temperature, cooling)

    @property
    def best_cost(self) -> float:
        """Of the routes of its best feasible plan since it last started; infinite without one."""
        return float(self.state.move.best_cost)

    def best_tours(self) -> list[Tour]:
        return self._tours(self.state.best)

    def current_tours(self) -> list[Tour]:
        return self._tours(self.state.committed)

    def _tours(self, plan: Plan) -> list[Tour]:
        depot = self.case.depot
        after = plan.stops["after"].tolist()
        tours = []
        for index in np.flatnonzero(plan.routes["count"]).tolist():
            nodes = []
            stop = after[depot + index]
            while stop < depot:
                nodes.append(stop)
                stop = after[stop]
            tours.append(Tour(tuple(nodes), int(plan.routes[index].vehicle_type)))
        return tours

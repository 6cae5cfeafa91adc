"""Column generation in one node of the tree, with a Lagrangian bound after every full scan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.cuts.rules import LazyConstraints, Violated
from lcirp.formulations.branch_price.master.base import Duals, Solution
from lcirp.formulations.branch_price.master.tableau import Checkpoint, TableauMaster
from lcirp.formulations.branch_price.parameters import NODE
from lcirp.formulations.branch_price.pricing.scan.pricer import ScanPricer, ScanRequest, ScanRound
from lcirp.formulations.branch_price.routes.catalogue import Catalogue, RouteDays
from lcirp.formulations.branch_price.routes.network import allowed_visits
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tree.branches import Branch

# Far above the simplex's tolerance on costs, so that an infeasibility of a few grams shows in the duals.
_PHASE_ONE_COST = 1e6
_ARTIFICIAL_COST_RISE = 30
_LARGEST_ARTIFICIAL_COST = 1e12
# While a node is being solved, its columns may grow to this multiple of their usual number.
_CROWDING = 1.5


@dataclass(eq=False)
class Node:
    """A node while it is being solved. `bound` holds for its plans that match or beat the best one known."""

    route_days: RouteDays  # that are neither banned nor fixed to zero
    bound: float
    core: RouteDays | None = None  # those of least reduced cost at the last full scan
    value: float = -math.inf  # of the master, when last solved
    is_root: bool = False

    def on_core(self, solution: Solution) -> "Node":
        """The node with only its promising route-days, for heuristics. Its bounds prove nothing."""
        if self.core is None:
            return Node(self.route_days, self.bound, value=self.value)
        in_use = solution.columns.route_days.astype(np.int32)
        return Node(np.union1d(self.core, in_use), self.bound, value=self.value)


class Solved(NamedTuple):
    """A solved node, and the master as it was then."""

    node: Node
    solution: Solution
    checkpoint: Checkpoint


class NodeSolver:
    """One master and one pricer, which serve every node of a tree in turn."""

    def __init__(self, search: ScaledSearch, catalogue: Catalogue) -> None:
        problem = search.problem
        self._search = search
        self.catalogue = catalogue
        # A catalogue begins with its shortest routes.
        trip_cost = float(np.median(catalogue.empty_costs[: problem.size])) if catalogue.route_count else 0.0
        self.master = TableauMaster(problem, trip_cost, search.should_stop)
        self.pricer = ScanPricer(self.master, catalogue, search.should_stop)
        self._add_direct_trips()
        self.lazy_constraints = LazyConstraints(self.master)

    def enter(self, parent: Node, checkpoint: Checkpoint, branches: Sequence[Branch]) -> Node:
        """Set the master to the node that these branches lead to."""
        route_days = parent.route_days
        core = parent.core
        for branch in branches:
            for ban in branch.bans:
                route_days = ban.apply(route_days, self.catalogue)
                if core is not None:
                    core = ban.apply(core, self.catalogue)
        self.master.restore(checkpoint)
        self.master.add_rows([branch.row for branch in branches if branch.row is not None])
        self.master.allow_only(route_days)
        return Node(route_days, parent.bound, core, parent.value)

    def usual_tolerance(self, node: Node) -> float:
        """How far below the master's value the node's bound may stay, before column generation tails off."""
        return NODE.tailing_off * min(self._search.cost - node.bound, 0.01 * node.bound)

    def solve(self, node: Node, tolerance: float) -> Solution | None:
        """Raise the node's bound to within `tolerance` of its relaxation. None if the node is pruned."""
        master = self.master
        while True:
            solution = self._generate_columns(node, tolerance)
            if solution is None or solution.infeasibility <= master.tolerance:
                return solution
            if self._is_infeasible(node):
                node.bound = math.inf
                return None
            if master.artificial_cost > _LARGEST_ARTIFICIAL_COST:
                return solution
            master.artificial_cost *= _ARTIFICIAL_COST_RISE

    def estimate(self, node: Node) -> float:
        """The master's value with the columns at hand, for strong branching. It is no bound."""
        level = min(self._search.cost, node.value + 0.01 * abs(node.value))
        return self.master.solve(level).value

    def _generate_columns(self, node: Node, wanted: float) -> Solution | None:
        search = self._search
        master = self.master
        level = _Level(node, search.cutoff)
        progress = _Progress()
        while True:
            # Solve the restricted master, as far as the level.
            solution = master.solve(level.value)
            duals = master.duals(solution.duals)
            violated = self._violated_by(solution)
            if solution.at_level:
                tolerance = level.step / 2 if level.value < search.cutoff else 0.0
            else:
                tolerance = wanted if solution.infeasibility <= master.tolerance else 0.0
            needs_rows = violated.matter(tolerance)

            # Price. The core is enough to go on with, but only a full scan proves a bound.
            priced = None
            if not progress.is_full_scan_due:
                priced = self._price_core(node, duals, solution.value - tolerance, needs_rows)
            if priced is None:
                priced = self._price_all(node, duals, solution)
                if node.bound >= search.cutoff:
                    return None

            # Test for convergence.
            progress.record(solution.value)
            is_priced_out = solution.value - node.bound <= tolerance or len(priced.improving) == 0
            converged = progress.has_stalled or (is_priced_out and not needs_rows)
            if solution.at_level:
                if converged:
                    level.raise_above(solution.value)
            else:
                if progress.may_purge:
                    master.purge(crowding=0.0 if converged else _CROWDING)
                if converged:
                    node.value = solution.value
                    return solution

            # Extend the master.
            if len(priced.improving) and (solution.at_level or not is_priced_out):
                master.add_columns(priced.columns)
            master.add_rows(violated.rows)

    def _violated_by(self, solution: Solution) -> Violated:
        if solution.at_level:  # it has no primal values
            return Violated([], [], 0.0)
        return self.lazy_constraints.violated_by(solution)

    def _price_core(self, node: Node, duals: Duals, target: float, needs_rows: bool) -> ScanRound | None:
        """Partial pricing. None if a full scan might reach `target` or the cutoff, and so end the node."""
        if node.core is None:
            return None
        priced = self.pricer.price(duals, ScanRequest(node.core))
        needs_columns = len(priced.improving) > 0 and priced.bound < target
        if (needs_rows or needs_columns) and priced.bound < self._search.cutoff:
            return priced
        return None

    def _price_all(self, node: Node, duals: Duals, solution: Solution) -> ScanRound:
        """Scan all the node's route-days, which raises its bound, and choose its new core."""
        search = self._search
        gap = max(search.cost - solution.value, 0.0)
        tight_below = gap if gap < NODE.narrow_gap * solution.value else 0.0
        priced = self.pricer.price(duals, ScanRequest(node.route_days, tight_below))
        node.bound = max(node.bound, priced.bound)
        if node.is_root:
            search.raise_bound(node.bound)

        # Reduced-cost fixing: drop each route-day whose plans are all dearer than the best one known.
        useful = priced.reduced_costs <= search.cost * (1 + 1e-9) - priced.bound
        useful = self.catalogue.with_their_groups(node.route_days, useful)
        node.route_days = node.route_days[useful]

        reduced_costs = priced.reduced_costs[useful]
        core_size = NODE.core_route_days
        node.core = None
        if len(reduced_costs) > 3 * core_size:
            node.core = node.route_days[reduced_costs <= np.partition(reduced_costs, core_size)[core_size]]
        return priced

    def _is_infeasible(self, node: Node) -> bool:
        """Column generation in phase one. Only a positive Lagrangian bound counts as a proof."""
        master = self.master
        usual_cost = master.artificial_cost
        master.artificial_cost = _PHASE_ONE_COST
        progress = _Progress()
        try:
            with master.phase_one():
                while True:
                    solution = master.solve()
                    priced = self.pricer.price(master.duals(solution.duals), ScanRequest(node.route_days))
                    if priced.bound > 1e-6:
                        return True
                    rows = self._violated_by(solution).rows
                    needs_columns = len(priced.improving) > 0 and solution.infeasibility > 0
                    progress.record(solution.value)
                    if progress.has_stalled or not (rows or needs_columns):
                        return False
                    master.add_columns(priced.columns)
                    master.add_rows(rows)
        finally:
            master.artificial_cost = usual_cost

    def _add_direct_trips(self) -> None:
        """To each retailer on each day. They spare the first rounds of pricing."""
        catalogue = self.catalogue
        direct = np.flatnonzero(np.diff(catalogue.first_stop) == 1)
        nodes = catalogue.nodes[catalogue.first_stop[direct]]
        allowed = allowed_visits(self.master.problem)[catalogue.types[direct], nodes]  # [trip, day]
        days, trips = allowed.T.nonzero()
        route_days = days * catalogue.route_count + direct[trips]
        self.master.add_columns(
            self.pricer.columns_of(route_days, self.master.starting_duals(scale=1.0).prices)
        )


class _Level:
    """Stabilization after a branch: the dual simplex method stops once the master's value reaches a level.

    With only its parent's columns, a node's master would rise far above its true value, and its duals would
    be wild. At a level they stay near the parent's. The level rises once pricing has nearly proven it.
    """

    def __init__(self, node: Node, cutoff: float) -> None:
        self.step = NODE.first_step * min(cutoff - node.bound, 0.05 * node.bound) + 1e-6
        was_solved = node.value > -math.inf
        self.value = max(node.bound, node.value) + self.step if was_solved else math.inf

    def raise_above(self, reached: float) -> None:
        self.step *= 2
        self.value = max(self.value, reached) + self.step


class _Progress:
    """The rounds of one run of column generation, and how many in a row have left its value unchanged."""

    def __init__(self) -> None:
        self._rounds = 0
        self._unchanged = 0
        self._value = math.inf

    def record(self, value: float) -> None:
        is_same = abs(value - self._value) <= 1e-9 * abs(value)
        self._unchanged = self._unchanged + 1 if is_same else 0
        self._value = value
        self._rounds += 1

    @property
    def is_full_scan_due(self) -> bool:
        return (self._rounds + 1) % NODE.rounds_per_full_scan == 0

    @property
    def has_stalled(self) -> bool:
        """Rounding can offer the same column or cut for ever. Leaving early only weakens the bound."""
        return self._unchanged > 40

    @property
    def may_purge(self) -> bool:
        """Dropping rows and columns without progress could go round in circles."""
        return self._unchanged < 3 and (self._rounds < 100 or self._rounds % 20 == 0)

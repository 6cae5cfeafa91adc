"""Rounds of cuts in a node, for as long as they raise its bound."""

from collections.abc import Generator

from lcirp.formulations.branch_price.cuts.capacity_by_routes import RouteCapacityCuts
from lcirp.formulations.branch_price.cuts.retailer_hull import HullCuts
from lcirp.formulations.branch_price.cuts.subset_rows import subset_row_cuts
from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.rows import Row
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tree.column_generation import Node, NodeSolver


class Cutter:
    def __init__(self, search: ScaledSearch, solver: NodeSolver) -> None:
        self._search = search
        self._solver = solver
        self._capacity_cuts = RouteCapacityCuts(solver.master)
        self._hull_cuts = HullCuts(solver.master)
        self._nodes = 0

    def tighten(self, node: Node, solution: Solution) -> Generator[None, None, Solution | None]:
        """Gives the node's solution after its cuts, or None if it is pruned. The root yields each round."""
        self._nodes += 1
        if self._nodes > CUTTING.first_nodes and self._nodes % CUTTING.node_period != 0:
            return solution
        slow_share = CUTTING.slow_at_root if node.is_root else CUTTING.slow_at_node
        slow_rounds_left = CUTTING.slow_rounds_at_root if node.is_root else 1
        while slow_rounds_left > 0:
            cuts = self._separate(solution, node.is_root)
            if not cuts:
                break
            self._solver.master.add_rows(cuts)
            tighter = self._solver.solve(node, self._solver.usual_tolerance(node))
            if tighter is None:
                return None
            gap = min(self._search.cost - solution.value, 0.02 * solution.value)
            if tighter.value - solution.value <= slow_share * abs(gap):
                slow_rounds_left -= 1
            solution = tighter
            if node.is_root:
                yield
        return solution

    def _separate(self, solution: Solution, at_root: bool) -> list[Row]:
        cuts = self._capacity_cuts.separate(solution, CUTTING.root_starts if at_root else CUTTING.node_starts)
        cuts += subset_row_cuts(solution)
        if at_root:
            cuts += self._hull_cuts.separate(solution, self._search.should_stop)
        return cuts

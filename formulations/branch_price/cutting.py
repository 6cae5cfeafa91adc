"""Rounds of cuts in a node, for as long as they raise its bound."""

from collections.abc import Generator

from lcirp.formulations.branch_price.cuts.capacity import CapacityCuts
from lcirp.formulations.branch_price.cuts.retailer_hull import HullCuts
from lcirp.formulations.branch_price.cuts.subset_rows import subset_row_cuts
from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.formulations.branch_price.relaxation import Relaxation, Relaxer
from lcirp.formulations.branch_price.rows import Row
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tableau_master import TableauMaster


class Cutter:
    def __init__(self, search: ScaledSearch, master: TableauMaster, relaxer: Relaxer) -> None:
        self._search = search
        self._master = master
        self._relaxer = relaxer
        self._capacity = CapacityCuts(master)
        self._hulls = HullCuts(master)
        self._nodes = 0

    def tighten(self, node: Relaxation, first: Solution) -> Generator[None, None, Solution | None]:
        """The node's solution after its cuts; None if its bound has reached the cutoff."""
        self._nodes += 1
        if self._nodes > CUTTING.first_nodes and self._nodes % CUTTING.node_period:
            return first
        slow = CUTTING.slow_at_root if node.is_root else CUTTING.slow_at_node
        patience = CUTTING.slow_rounds_at_root if node.is_root else 1
        solution = first
        while patience and (cuts := self._separate(solution, node.is_root)):
            self._master.add_rows(cuts)
            if (tighter := self._relaxer.relax(node, self._relaxer.slack(node))) is None:
                return None
            gap = min(self._search.cost - solution.value, 0.02 * solution.value)
            patience -= tighter.value - solution.value <= slow * abs(gap)
            solution = tighter
            if node.is_root:
                yield
        return solution

    def _separate(self, solution: Solution, at_root: bool) -> list[Row]:
        cuts = self._capacity.broken_by(solution, CUTTING.root_starts if at_root else CUTTING.node_starts)
        cuts += subset_row_cuts(solution)
        return cuts + self._hulls.broken_by(solution, self._search.should_stop) if at_root else cuts

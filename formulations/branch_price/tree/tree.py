"""Best-first branch-and-bound: always the open node with the lowest bound."""

import heapq
import math
import weakref
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.tableau import FINE_TOLERANCE, Checkpoint
from lcirp.formulations.branch_price.routes.catalogue import Catalogue, allowed_route_days
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tree.branches import Branch, is_integral
from lcirp.formulations.branch_price.tree.branching import Brancher, Split
from lcirp.formulations.branch_price.tree.column_generation import Node, NodeSolver, Solved
from lcirp.formulations.branch_price.tree.counts import Counts
from lcirp.formulations.branch_price.tree.cutting import Cutter
from lcirp.formulations.branch_price.tree.diving import Diver

_MOST_SAVED_BYTES = 800_000_000


class _OpenNode(NamedTuple):
    """It starts from an ancestor's route-days and master: its parent's, while memory allows."""

    bound: float
    number: int  # 0 for the root, and then falling: of equal bounds the newest goes first, towards a plan
    ancestor: Node
    checkpoint: Checkpoint
    branches: tuple[Branch, ...] = ()  # since that ancestor
    parent_value: float = -math.inf


class Tree:
    def __init__(self, search: ScaledSearch, catalogue: Catalogue) -> None:
        self._search = search
        self._solver = NodeSolver(search, catalogue)
        self.master = self._solver.master
        self.nodes_visited = 0
        counts = Counts(search.problem)
        self._cutter = Cutter(search, self._solver)
        self._brancher = Brancher(self._solver, counts)
        self._diver = Diver(search, self._solver, counts)
        root = Node(allowed_route_days(search.problem, catalogue), search.bound)
        self._open = [_OpenNode(search.bound, 0, root, self.master.save())]
        self._least_closed_bound = math.inf
        self._nodes_made = 0
        self._saved = _MemoryInUse()

    def explore(self) -> Iterator[None]:
        """Until no node is open, or the bound has reached the ceiling.

        It yields after each node, and after each round of cuts at the root.
        """
        search = self._search
        while self._open and self._open[0].bound < search.ceiling and not search.should_stop():
            self.nodes_visited += 1
            search.run.iteration += 1
            yield from self._visit(heapq.heappop(self._open))
            # Every plan lies in an open node or a closed one.
            least_open_bound = self._open[0].bound if self._open else math.inf
            search.raise_bound(min(least_open_bound, self._least_closed_bound))
            search.run.exhausted = self._is_exhausted()
            yield
        search.run.exhausted = self._is_exhausted()

    def _is_exhausted(self) -> bool:
        search = self._search
        return not self._open and search.ceiling >= search.cutoff and search.has_all_scenarios

    def _visit(self, opened: _OpenNode) -> Iterator[None]:
        """Close the node, or split it."""
        if opened.bound >= self._search.cutoff:
            self._close(opened.bound)
            return
        node = self._solver.enter(opened.ancestor, opened.checkpoint, opened.branches)
        node.bound = opened.bound
        node.value = opened.parent_value
        node.is_root = opened.number == 0
        solution = yield from self._solve(opened, node)
        if solution is None:
            self._close(node.bound)
            return
        solved = Solved(node, solution, self.master.save())
        split = self._brancher.split(solved)
        if split is None:
            self._close(node.bound)
            return
        self._add_children(opened, solved, split)
        self._diver.dive_if_due(solved)

    def _close(self, bound: float) -> None:
        self._least_closed_bound = min(self._least_closed_bound, bound)

    def _solve(self, opened: _OpenNode, node: Node) -> Generator[None, None, Solution | None]:
        """With its cuts. None if the node is pruned."""
        solution = self._solver.solve(node, self._solver.usual_tolerance(node))
        reached = min(node.bound, self._search.cost) if solution is None else solution.value
        if opened.branches and math.isfinite(reached):
            self._brancher.update_pseudo_costs(opened.branches[-1], reached - opened.parent_value)
        if solution is not None:
            solution = yield from self._cutter.tighten(node, solution)
        return self._settle_if_integral(node, solution)

    def _settle_if_integral(self, node: Node, solution: Solution | None) -> Solution | None:
        """Offer an integral solution's plan. The node is closed on its bound, so work that out in full."""
        for row_tolerance in (self.master.tolerance, FINE_TOLERANCE, None):
            if solution is None or not is_integral(solution, self._solver.catalogue):
                break
            self._diver.offer_routes(solution)
            if node.bound >= self._search.cutoff:
                return None
            if row_tolerance is not None:
                self.master.tolerance = row_tolerance
                solution = self._solver.solve(node, tolerance=0.0)
        return solution

    def _add_children(self, opened: _OpenNode, parent: Solved, split: Split) -> None:
        child = opened._replace(bound=parent.node.bound, parent_value=parent.solution.value)
        if self._saved.bytes < _MOST_SAVED_BYTES:
            child = child._replace(ancestor=replace(parent.node), checkpoint=parent.checkpoint, branches=())
            arrays = (parent.node.route_days, *parent.checkpoint.columns)
            self._saved.count_while_alive(child.ancestor, sum(array.nbytes for array in arrays))
        for branch in split:
            self._nodes_made += 1
            heapq.heappush(
                self._open, child._replace(number=-self._nodes_made, branches=(*child.branches, branch))
            )


class _MemoryInUse:
    def __init__(self) -> None:
        self.bytes = 0

    def count_while_alive(self, owner: object, size: int) -> None:
        self._add(size)
        weakref.finalize(owner, self._add, -size)

    def _add(self, size: int) -> None:
        self.bytes += size

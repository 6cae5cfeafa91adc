"""The search tree: always the open node with the lowest bound."""

import heapq
import math
import weakref
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import NamedTuple

from lcirp.formulations.branch_price.branches import Branch, is_plan, open_route_days
from lcirp.formulations.branch_price.branching import Brancher, Split
from lcirp.formulations.branch_price.counts import Counts
from lcirp.formulations.branch_price.cutting import Cutter
from lcirp.formulations.branch_price.diving import Diver
from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.relaxation import Position, Relaxation, Relaxer
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.tableau_master import FINE_TOLERANCE, Checkpoint, TableauMaster

_MOST_SAVED_BYTES = 800_000_000


class _Node(NamedTuple):
    """An open node. It starts from an ancestor's route-days and master: its parent's, while memory allows."""

    bound: float
    number: int
    ancestor: Relaxation
    checkpoint: Checkpoint
    branches: tuple[Branch, ...] = ()  # since that ancestor
    parent_value: float = -math.inf


class Tree:
    def __init__(self, search: ScaledSearch, master: TableauMaster) -> None:
        self._search = search
        self._master = master
        self._relaxer = Relaxer(search, master)
        counts = Counts(master.problem)
        self._cutter = Cutter(search, master, self._relaxer)
        self._brancher = Brancher(master, self._relaxer, counts)
        self._diver = Diver(search, master, self._relaxer, counts)
        route_days = open_route_days(master.problem, master.catalogue)
        self._open = [_Node(search.bound, 0, Relaxation(route_days, search.bound), master.save())]
        self._closed_bound = math.inf
        self._made = 0
        self._saved_bytes = _Tally()

    def explore(self) -> Iterator[None]:
        """Until no node is open, or the bound has reached the ceiling."""
        search = self._search
        while self._open and self._open[0].bound < search.ceiling and not search.should_stop():
            search.run.iteration += 1
            yield from self._visit(heapq.heappop(self._open))
            search.raise_bound(min(self._open[0].bound if self._open else math.inf, self._closed_bound))
            self._note_if_exhausted()
            yield
        self._note_if_exhausted()

    def _note_if_exhausted(self) -> None:
        search = self._search
        search.run.exhausted = not self._open and search.ceiling >= search.cutoff and search.is_exact

    def _visit(self, node: _Node) -> Iterator[None]:
        bound = node.bound
        if bound < self._search.cutoff:
            relaxation = self._relaxer.enter(node.ancestor, node.checkpoint, node.branches)
            relaxation.bound = bound
            relaxation.value = node.parent_value
            relaxation.is_root = node.number == 0
            if solution := (yield from self._solve(node, relaxation)):
                here = Position(relaxation, solution, self._master.save())
                if halves := self._brancher.split(here):
                    self._add_children(node, here, halves)
                    self._diver.dive_if_due(here)
                    return
            bound = relaxation.bound
        self._closed_bound = min(self._closed_bound, bound)

    def _solve(self, node: _Node, relaxation: Relaxation) -> Generator[None, None, Solution | None]:
        """None if the node is closed."""
        search = self._search
        master = self._master
        relaxer = self._relaxer
        solution = relaxer.relax(relaxation, relaxer.slack(relaxation))
        reached = solution.value if solution else min(relaxation.bound, search.cost)
        if node.branches and math.isfinite(reached):
            self._brancher.learn(node.branches[-1], reached - node.parent_value)
        if solution:
            solution = yield from self._cutter.tighten(relaxation, solution)
        # A node that looks like a plan is closed on its bound, so that must be worked out in full.
        for tolerance in (master.tolerance, FINE_TOLERANCE, None):
            if not (solution and is_plan(solution, master.catalogue)):
                break
            self._diver.offer_routes(solution)
            if relaxation.bound >= search.cutoff:
                return None
            if tolerance:
                master.tolerance = tolerance
                solution = relaxer.relax(relaxation, 0.0)
        return solution

    def _add_children(self, node: _Node, here: Position, halves: Split) -> None:
        child = node._replace(bound=here.node.bound, parent_value=here.solution.value)
        if self._saved_bytes.total < _MOST_SAVED_BYTES:
            child = child._replace(ancestor=replace(here.node), checkpoint=here.checkpoint, branches=())
            arrays = (here.node.route_days, *here.checkpoint.columns)
            self._saved_bytes.count_while_alive(child.ancestor, sum(array.nbytes for array in arrays))
        for half in halves:
            self._made += 1
            # Among equal bounds the newest goes first, which leads down to a plan.
            heapq.heappush(self._open, child._replace(number=-self._made, branches=(*child.branches, half)))


class _Tally:
    def __init__(self) -> None:
        self.total = 0

    def count_while_alive(self, owner: object, amount: int) -> None:
        self._add(amount)
        weakref.finalize(owner, self._add, -amount)

    def _add(self, amount: int) -> None:
        self.total += amount

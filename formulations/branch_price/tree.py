"""The search tree: always the open node with the lowest bound."""

import heapq
import math
import weakref
from dataclasses import dataclass, field, replace

import numpy as np

from lcirp.formulations.branch_price.branches import Ban, Branch, is_plan
from lcirp.formulations.branch_price.branching import Brancher, Split
from lcirp.formulations.branch_price.diving import Position, dive, offer_routes
from lcirp.formulations.branch_price.master import Checkpoint, Master, RowLimits, Solution
from lcirp.formulations.branch_price.pricing import RouteDays
from lcirp.formulations.branch_price.relaxation import Relaxation, cutoff, relax
from lcirp.model.search import Search

# Of the gap that is left. Closer to the relaxation than this, branching gains more than new columns do.
_SLACK = 0.03
# Dives take the first share of the master's solves while the gap is wide, and then the second.
_WIDE_GAP, _DIVING_SHARES = 0.006, (0.5, 0.12)
_MOST_SAVED_BYTES = 600_000_000


@dataclass(order=True)
class _Node:
    """An open node. It starts from an ancestor's route-days and master: its parent's, while memory allows."""

    bound: float
    number: int
    limits: RowLimits = field(compare=False)
    route_days: RouteDays = field(compare=False)
    checkpoint: Checkpoint = field(compare=False)
    bans: tuple[Ban, ...] = field(default=(), compare=False)  # since that ancestor
    branch: Branch = field(default=Branch(), compare=False)
    parent_value: float = field(default=0.0, compare=False)


class Tree:
    def __init__(self, search: Search, master: Master) -> None:
        self._search, self._master, self._brancher = search, master, Brancher(master)
        route_days = np.arange(master.problem.days * len(master.catalogue.fixed), dtype=np.int32)
        self._open = [_Node(search.bound or 0.0, 0, {}, route_days, master.save())]
        self._closed_bound = math.inf
        self._made = self._diving_solves = 0
        self._saved_bytes = _Tally()

    def explore(self) -> None:
        search = self._search
        while self._open and not search.should_stop():
            search.iteration += 1
            self._visit(heapq.heappop(self._open))
            open_bound = self._open[0].bound if self._open else math.inf
            # Route-days are dropped once they cannot beat the best plan, so no bound holds beyond its cost.
            search.raise_bound(min(open_bound, self._closed_bound, search.cost))

    def _visit(self, node: _Node) -> None:
        search, master = self._search, self._master
        relaxation = Relaxation(node.limits, node.route_days, node.bound, is_root=node.number == 0)
        if node.bound < cutoff(search) and (solution := self._solve(node, relaxation)):
            here = Position(relaxation, solution, master.save())
            if halves := self._brancher.split(solution, node.limits, here.checkpoint, search.cost):
                self._add_children(node, here, halves)
                self._dive_if_due(here)
                return
        self._closed_bound = min(self._closed_bound, relaxation.bound)

    def _solve(self, node: _Node, relaxation: Relaxation) -> Solution | None:
        search, master = self._search, self._master
        for ban in node.bans:
            relaxation.route_days = ban.apply(relaxation.route_days, master.catalogue)
        master.restore(node.checkpoint)
        # A node that looks like a plan is closed on its bound, so that must be worked out in full.
        for slack in (self._slack(node.bound), 0.0):
            solution = relax(search, master, relaxation, slack)
            if not (solution and is_plan(solution, master.catalogue)):
                break
            offer_routes(search, master, solution)
        reached = solution.value if solution else min(relaxation.bound, search.cost)
        if math.isfinite(reached):
            self._brancher.learn(node.branch, reached - node.parent_value)
        return solution

    def _slack(self, bound: float) -> float:
        return _SLACK * min(self._search.cost - bound, 0.01 * bound)

    def _dive_if_due(self, here: Position) -> None:
        search, master, bound = self._search, self._master, here.node.bound
        share = _DIVING_SHARES[search.cost - bound < _WIDE_GAP * bound]
        if self._diving_solves <= share * master.solves:
            before = master.solves
            dive(search, master, here, 3 * self._slack(bound))
            self._diving_solves += master.solves - before

    def _add_children(self, node: _Node, here: Position, halves: Split) -> None:
        child = replace(node, bound=here.node.bound, parent_value=here.solution.value)
        if self._saved_bytes.total < _MOST_SAVED_BYTES:
            child = replace(child, route_days=here.node.route_days, checkpoint=here.checkpoint, bans=())
            self._saved_bytes.count_while_alive(
                here.checkpoint, child.route_days.nbytes + here.checkpoint.bytes
            )
        for half in halves:
            self._made += 1
            bans = (*child.bans, half.ban) if half.ban else child.bans
            limits = half.limits_within(node.limits)
            # Among equal bounds the newest goes first, which leads down to a plan.
            heapq.heappush(
                self._open, replace(child, number=-self._made, limits=limits, bans=bans, branch=half)
            )


class _Tally:
    def __init__(self) -> None:
        self.total = 0

    def count_while_alive(self, owner: object, amount: int) -> None:
        self._add(amount)
        weakref.finalize(owner, self._add, -amount)

    def _add(self, amount: int) -> None:
        self.total += amount

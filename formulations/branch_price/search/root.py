"""The root by search: generating columns and cuts, with a bound every few rounds.

Where routes are long, a search among routes that visit no retailer twice cannot end. So the first stage lets
a route return to a retailer after two other stops, as the completion bound does. That is a relaxation. Each
later stage allows fewer returns, for as long as that raises the bound.
"""

import math
from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from lcirp.formulations.branch_price.columns import Columns
from lcirp.formulations.branch_price.cuts.connectivity import connectivity_cuts
from lcirp.formulations.branch_price.cuts.entries import EntryCuts
from lcirp.formulations.branch_price.cuts.lost_sales import LostSalesCuts
from lcirp.formulations.branch_price.cuts.retailer_hull import HullCuts
from lcirp.formulations.branch_price.cuts.rules import Rules
from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.parameters import SEARCHING
from lcirp.formulations.branch_price.rows import Row
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.search.interior_master import InteriorMaster
from lcirp.formulations.branch_price.search.pricer import NEGATIVE, Pricer, Pricing, Round
from lcirp.formulations.branch_price.search.proving import Prover
from lcirp.formulations.branch_price.search.smoothing import Centre
from lcirp.model.plan import Tour
from lcirp.runtime.arrays import Floats

_MOST_ROUNDS = 400  # of one stage; rounding could offer the same columns for ever
_LAST_TRIES = 4
_PENALTY_RISES = 6
_LEAST_GAIN = 1e-3  # the master is not solved more finely, which matters where the optimum is 0


class Root:
    def __init__(self, search: ScaledSearch, master: InteriorMaster, pricer: Pricer) -> None:
        self._search = search
        self._master = master
        self._pricer = pricer
        self._problem = master.problem
        self._rules = Rules(master)
        self._centre = Centre(master, pricer)
        self._lost_sales = LostSalesCuts(master.problem) if master.problem.demand.shape[1] > 1 else None
        self.prover = Prover(search, master, pricer, self._centre)
        self._left, self._rises = 1.0, 0  # the share of the master's value that may yet be gained

    def solve(self) -> Iterator[None]:
        size = self._problem.size
        memories = [*(memory for memory in SEARCHING.memories if memory < size), max(size, 2)]
        # At these duals, each trip is full of its retailer's earliest demand.
        duals = self._pricer.duals(1e4 * self._master.penalty / (1.0 + np.arange(len(self._master.rows))))
        direct = [Tour((node,), index) for index, node in np.argwhere(self._problem.may_call).tolist()]
        trips = [(day, tour) for day in range(self._problem.days) for tour in direct]
        self._master.add_columns(self._pricer.columns_of(trips, duals))
        while memories:
            before = self.prover.bound
            memory = memories.pop(0)
            self.cut_short(memory)
            last, solution = yield from self._converge(memory, last_stage=not memories)
            if last.more_margin > SEARCHING.hopeless_margin or (
                self.prover.bound <= before and not last.finished
            ):
                return
            if _few_walks(solution):
                memories = memories[-1:]

    def cut_short(self, memory: int) -> None:
        """Replace the walks that return within so many stops by the routes that leave out all returns."""
        master = self._master
        columns = self._master.columns
        kept = _returns_after(columns) > memory
        walks = np.flatnonzero(~kept).tolist()
        routes = dict.fromkeys((int(columns.days[walk]), _without_returns(columns, walk)) for walk in walks)
        master.keep_columns(kept)
        master.add_columns(self._pricer.columns_of(list(routes), self._centre.duals()))

    def needed_rows(self, solution: Solution) -> tuple[list[Row], float]:
        """The rows without which the master is not exact, and roughly the cost that breaking them hides."""
        cuts = list[Row]()
        hidden = 0.0
        if self._lost_sales:
            cuts, hidden = self._lost_sales.broken_by(solution, 10 * self._master.tolerance)
        return self._rules.broken_by(solution) + cuts, hidden

    def _converge(self, memory: int, last_stage: bool) -> Generator[None, None, tuple[Round, Solution]]:
        """Until columns and cuts gain little. Gives the last full round and solution."""
        master = self._master
        centre = self._centre
        before_cuts = -math.inf
        before_rows = -math.inf
        for number in range(_MOST_ROUNDS):
            self._search.run.iteration += 1
            solution = master.solve(min(max(self._left / 20, 1e-7), 1e-2))
            self._generate(solution, memory)
            (rows, hidden) = self.needed_rows(solution)
            value = solution.value
            # After many walks, the next stage may fail.
            tolerance = SEARCHING.loose if _few_walks(solution) and not last_stage else SEARCHING.tight
            gain = max(value - centre.value, 0.0)
            enough = max(tolerance * abs(value) + 1e-6, _LEAST_GAIN)
            self._left = (gain + hidden) / (abs(value) + 1e-6)
            done = gain + hidden <= enough and not (rows and value > before_rows + enough / 10)
            if solution.shortfall > master.tolerance:
                done = gain <= SEARCHING.cut_from * abs(value) and not self._raise_penalty()
            elif self._left <= SEARCHING.cut_from and value > before_cuts + enough:
                cuts = self._separate(solution)
                before_cuts = value
                rows = rows + cuts
                done = done and not cuts
            if done or number % SEARCHING.rounds_a_bound == 0:
                last = self.prover.prove(memory, enough / 2, _LAST_TRIES if done else 1)
                done = done and value - centre.value <= 2 * enough
                done |= memory > SEARCHING.memories[0] and last.more_margin > SEARCHING.hopeless_margin
            if self._left < 5 * SEARCHING.loose:
                self._share()
            yield
            if done:
                break
            master.forget(centre.leans_on())
            master.add_rows(rows)
            before_rows = value
        return last, solution

    def _generate(self, solution: Solution, memory: int) -> None:
        """Price ever closer to the master's duals, until columns are found that pay at those."""
        master = self._master
        centre = self._centre
        self._pricer.guess_prices(solution)
        while True:
            duals = centre.towards(solution.duals)
            at_the_master = centre.step == 1
            found = self._pricer.price(duals, Pricing(memory, SEARCHING.effort, rough=True)).columns
            centre.learn_from(duals, found)
            paying = np.flatnonzero(master.reduced_costs(found, solution.duals) < NEGATIVE)
            master.add_columns(found.take(paying))
            if len(paying) or at_the_master:
                return
            centre.step = min(2 * centre.step, 1.0)

    def _raise_penalty(self) -> bool:
        """For a shortfall that is left. Gives whether that was still allowed."""
        if self._search.cost == math.inf:
            self.prover.try_to_prove_no_plan()
        self._rises += 1
        self._master.penalty *= 10 if self._rises <= _PENALTY_RISES else 1
        return self._rises <= _PENALTY_RISES

    @cached_property
    def _separators(self) -> tuple[EntryCuts, HullCuts]:
        return EntryCuts(self._master), HullCuts(self._master)

    def _separate(self, solution: Solution) -> list[Row]:
        entries, hulls = self._separators
        cuts = entries.broken_by(solution) + hulls.broken_by(solution, self._search.should_stop)
        return [*cuts, *connectivity_cuts(solution)]

    def _share(self) -> None:
        columns = self._master.cheapest_columns()
        routes = dict.fromkeys(_without_returns(columns, column).nodes for column in range(len(columns.days)))
        self._search.run.promising_routes = list(routes)[: SEARCHING.shared_routes][::-1]


def _few_walks(solution: Solution) -> bool:
    walks = solution.weights[_returns_after(solution.columns) < np.inf]
    return bool(walks.sum() <= SEARCHING.few_walks * solution.weights.sum())


def _without_returns(columns: Columns, column: int) -> Tour:
    return Tour(tuple(dict.fromkeys(columns.stops(column))), int(columns.types[column]))


def _returns_after(columns: Columns) -> Floats:
    """[column] The fewest stops from a visit to the next at the same retailer; infinite if there is none."""
    column = columns.column_of
    fewest = np.full(len(columns.days), np.inf)
    order = np.lexsort((columns.nodes, column))
    again = (np.diff(column[order]) == 0) & (np.diff(columns.nodes[order]) == 0)
    np.minimum.at(fewest, column[order][1:][again], np.diff(order)[again])
    return fewest

"""Running kernels in short slices, so that the clock and the user are heeded in between."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple, Protocol, TypeVar

from lcirp.heuristics.common.budget import Budget
from lcirp.runtime.arrays import Ints

SLICE_SECONDS = 0.02  # of a kernel, between looks at the clock
GRACE_SECONDS = 0.3  # for the first plan, since loading the kernels can use up a short limit
# An anneal that goes by time cools only between slices. So it has at least so many, and none takes more than
# this share of the run.
LEAST_SLICES = 20
LONGEST_SLICE_SHARE = 1 / 1500
# After the evaluator has priced a plan, the search goes on for so many times as long before it offers again.
OFFER_PAUSE = 30

Outcome = TypeVar("Outcome")


class Anneals(Protocol):
    """A Markov chain of plans, of either search."""

    def anneal(self, first: int, end: int, log_temperature: float, cooling: float) -> None:
        """Run iterations `first` to `end`, each at exp(log_temperature − cooling · iteration)."""


class Cooling(NamedTuple):
    """A geometric cooling schedule, from the temperature `hot` · `unit` down to `cold` · `unit`."""

    unit: float
    hot: float
    cold: float


class Pacer:
    """Spends a budget on kernels. It sizes each slice by how long the last one took."""

    def __init__(self, budget: Budget, threads: Executor) -> None:
        self.budget = budget
        self.search = budget.search
        self.threads = threads
        self._slice_iterations = 1

    def in_slices(
        self, work: Callable[[Ints], None], items: Ints, grace: float = 0.0, always_double: bool = False
    ) -> None:
        """Work through items until the time is up, but for at least `grace` seconds.

        `always_double` is for work whose outcome depends on the slices, which must then not go by the clock.
        """
        search = self.search
        done = 0
        count = 1
        spent = 0.0
        while done < len(items) and not search.interrupted:
            time_is_up = search.should_stop() or self.budget.halted(1.0)
            if time_is_up and spent >= grace:
                break
            began = search.seconds
            work(items[done : done + count])
            took = search.seconds - began
            if done > 0:  # the first slice may have had to load its kernel
                spent += took
            done += count
            count = 2 * count if always_double else _next_slice(count, took, SLICE_SECONDS)

    def anneal(
        self, chains: Sequence[Anneals], cooling: Cooling, until: float, stages: int = 1
    ) -> Iterator[bool]:
        """Anneal chains side by side, up to a share of the budget, in so many equal stages.

        Yields True at the end of each stage, which comes at the same iteration on every machine. A run that
        goes by time also yields False after each slice.
        """
        budget = self.budget
        search = self.search
        log_hot = math.log(cooling.unit * cooling.hot)
        log_drop = math.log(cooling.hot / cooling.cold)
        start = budget.used
        first_iteration = search.iteration
        all_iterations = budget.iterations_until(until)
        slice_share = min(LONGEST_SLICE_SHARE, max(until - start, 0.0) / LEAST_SLICES)
        slice_seconds = min(SLICE_SECONDS, budget.seconds * slice_share)
        for stage in range(1, stages + 1):
            stage_end = until if stage == stages else start + (until - start) * stage / stages
            while budget.lasts_until(stage_end):
                count = self._slice_iterations
                if all_iterations is None:
                    fallen = log_drop * (budget.used - start) / (until - start)
                    self._run_slice(chains, range(count), log_hot - fallen, 0.0, slice_seconds)
                    yield False
                else:
                    done = search.iteration - first_iteration
                    count = min(count, budget.iterations_until(stage_end) or count)
                    iterations = range(done, done + count)
                    self._run_slice(chains, iterations, log_hot, log_drop / all_iterations, SLICE_SECONDS)
            yield True

    def _run_slice(
        self,
        chains: Sequence[Anneals],
        iterations: range,
        log_temperature: float,
        cooling: float,
        wanted_seconds: float,
    ) -> None:
        search = self.search
        began = search.seconds
        self.side_by_side(
            [partial(c.anneal, iterations.start, iterations.stop, log_temperature, cooling) for c in chains]
        )
        search.iteration += len(iterations)
        self._slice_iterations = _next_slice(len(iterations), search.seconds - began, wanted_seconds)

    def side_by_side(self, jobs: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
        """Run the first job on this thread, and the others on the pool."""
        others = [self.threads.submit(job) for job in jobs[1:]]
        first = jobs[0]()
        return [first] + [other.result() for other in others]

    def time_of_next_offer(self, last_began: float) -> float:
        """The evaluator is slow beside the kernels, so offers are spaced by how long the last one took."""
        now = self.search.seconds
        return now + OFFER_PAUSE * (now - last_began)


def _next_slice(count: int, took: float, wanted_seconds: float) -> int:
    """The size of the next slice, which at most doubles."""
    growth = min(2.0, wanted_seconds / (took + 1e-6))
    return max(1, int(count * growth))

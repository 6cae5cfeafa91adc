"""Running kernels in short slices, so that the clock and the user are heeded in between."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Protocol, TypeVar

from lcirp.heuristics.alns.budget import Budget
from lcirp.runtime.arrays import Ints

SLICE_SECONDS = 0.02  # of a kernel, between looks at the clock
GRACE_SECONDS = 0.3  # for the first plan, since loading the kernels can use up a short limit
LEAST_SLICES = 20  # of an anneal that goes by time, whose temperature falls only between slices

Outcome = TypeVar("Outcome")


class Anneals(Protocol):
    def anneal(self, first: int, end: int, log_temperature: float, cooling: float) -> None: ...


class Pacer:
    def __init__(self, budget: Budget, threads: Executor) -> None:
        self.budget = budget
        self.search = budget.search
        self.threads = threads
        self._slice = 1

    def in_slices(self, work: Callable[[Ints], None], items: Ints, grace: float = 0.0) -> None:
        """Work through items until the time is up, but for at least `grace` seconds."""
        search = self.search
        done = 0
        count = 1
        spent = 0.0
        while done < len(items) and not search.interrupted:
            if (search.should_stop() or self.budget.halted(1.0)) and spent >= grace:
                break
            began = search.seconds
            work(items[done : done + count])
            took = search.seconds - began
            spent += took if done else 0.0  # the first slice may have had to load its kernel
            done = done + count
            count = _next_slice(count, took, SLICE_SECONDS)

    def cool(
        self, chains: Sequence[Anneals], log_temperature: float, drop: float, until: float, legs: int
    ) -> Iterator[bool]:
        """Anneal chains side by side, lowering the log temperature by `drop`, up to a share of the budget.

        Yields True after each leg, which ends at the same iteration on every machine. A run that goes by
        time also yields False after each slice.
        """
        budget = self.budget
        start = self.budget.used
        first = self.search.iteration
        count = budget.iterations_until(until)
        seconds = min(SLICE_SECONDS, budget.seconds * min(1 / 1500, max(until - start, 0.0) / LEAST_SLICES))
        for leg in range(1, legs + 1):
            leg_end = until if leg == legs else start + (until - start) * leg / legs
            while budget.lasts_until(leg_end):
                done = self.search.iteration - first
                left = budget.iterations_until(leg_end) or self._slice
                if count is None:
                    fallen = drop * (budget.used - start) / (until - start)
                    self._anneal(chains, range(left), log_temperature - fallen, 0.0, seconds)
                    yield False
                else:
                    iterations = range(done, done + min(left, self._slice))
                    self._anneal(chains, iterations, log_temperature, drop / count, SLICE_SECONDS)
            yield True

    def _anneal(
        self,
        chains: Sequence[Anneals],
        iterations: range,
        log_temperature: float,
        cooling: float,
        seconds: float,
    ) -> None:
        search = self.search
        began = self.search.seconds
        arguments = iterations.start, iterations.stop, log_temperature, cooling
        self.side_by_side([partial(chain.anneal, *arguments) for chain in chains])
        search.iteration += len(iterations)
        self._slice = _next_slice(len(iterations), search.seconds - began, seconds)

    def side_by_side(self, jobs: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
        others = [self.threads.submit(job) for job in jobs[1:]]
        return [jobs[0](), *(other.result() for other in others)]


def _next_slice(count: int, took: float, wanted: float) -> int:
    return max(1, int(count * min(2.0, wanted / (took + 1e-6))))

"""One run's clock, best plan and best bound. Every method reports here, and nowhere else."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from lcirp.model.errors import SolverError
from lcirp.model.evaluator import Evaluation, evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.support.numerics import units_of
from lcirp.support.problem import Problem, problem_of
from lcirp.support.result import Progress, Result, Status, relative_gap

logger = logging.getLogger("lcirp")

# Relative gaps below this are the solvers' rounding, so `gap=0` means this.
SMALLEST_GAP = 1e-7
# A bound also covers plans that use the rules' tolerance, so it can end a little below the optimal plan.
_TOLERANCE_GAP = 1e-4
# A bound that passes a plan's cost by more than this share of it is a fault, not rounding.
_SOLVER_ERROR = 1e-6
_SECONDS_A_POINT = 0.25  # of the history, while only the bound moves


@dataclass(frozen=True)
class Options:
    time_limit: float = math.inf
    iterations: int | None = None
    gap: float = 1e-4
    seed: int = 0
    jobs: int = 1


class Search:
    """A method is a function `(search) -> None`: it offers plans and bounds until `should_stop`."""

    def __init__(
        self,
        instance: Instance,
        options: Options,
        method: str = "",
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.instance = instance
        self.options = options
        self.method = method
        self.solver = DEFAULT_SOLVER  # the one that milp hands its model to
        # When the run will be stopped from outside. A child process has no time limit of its own.
        self.deadline_seconds = options.time_limit
        self.on_change: Callable[[], None] = lambda: None  # called when the plan or the bound has changed
        self.plan: Plan | None = None
        self.evaluation: Evaluation | None = None
        self.bound: float | None = None
        self.iteration = 0  # the method keeps it up to date, in its own unit
        self.infeasible = False
        self.exhausted = False  # whether an exact method has run to its end
        self.interrupted = False
        self.promising_routes: list[tuple[int, ...]] = []  # of nodes; replaced whole, never changed
        self.promising_plan: Plan | None = None  # of another make than the best, and worth polishing
        self.notes: list[str] = []
        self.statistics: dict[str, Any] = {}
        self._history: list[Progress] = []
        self._progress = progress
        self._checks: tuple[Callable[[], None], ...] = ()
        self._started = time.monotonic()
        self._paused_at: float | None = None

    @cached_property
    def problem(self) -> Problem:
        """The instance as arrays. Every solver takes it from here, and none changes it."""
        return problem_of(self.instance)

    @property
    def seconds(self) -> float:
        return (self._paused_at or time.monotonic()) - self._started

    @property
    def seconds_left(self) -> float:
        return max(self.options.time_limit - self.seconds, 0.0)

    @property
    def cost(self) -> float:
        """Of the best plan; infinite without one."""
        return math.inf if self.evaluation is None else self.evaluation.cost

    @property
    def target_gap(self) -> float:
        return max(self.options.gap, SMALLEST_GAP)

    @property
    def proven(self) -> bool:
        """Whether nothing is left to find: the gap is closed, or no plan exists."""
        if self.infeasible:
            return True
        gap = None if self.plan is None else relative_gap(self.cost, self.bound)
        if gap is None:
            return False
        return gap <= self.target_gap or (self.exhausted and gap <= _TOLERANCE_GAP)

    def should_stop(self) -> bool:
        """Call this several times a second: it also drives the progress display."""
        for check in self._checks:
            check()
        if self._progress is not None:
            try:
                self._progress(self._now())
            except Exception:  # the caller's own, which no method may take for a solver's failure
                self.interrupted = True
                raise
        return self.interrupted or self.seconds_left == 0 or self.proven

    def evaluate(self, plan: Plan) -> Evaluation:
        """Price a plan, and do not keep it."""
        return evaluate(self.instance, plan)

    def offer(self, plan: Plan) -> Evaluation:
        """Price a plan, and keep it if it is feasible and the best so far."""
        evaluation = self.evaluate(plan)
        self.keep(plan, evaluation)
        return evaluation

    def keep(self, plan: Plan, evaluation: Evaluation) -> None:
        """Like `offer`, for a plan that is already priced."""
        if evaluation.feasible and evaluation.cost < self.cost:
            self._take(plan, evaluation)

    def shared_plan(self) -> Plan | None:
        """A better plan from a method that runs beside this one. Each is given once."""
        return None

    def shared_routes(self) -> list[tuple[int, ...]]:
        """The routes that an exact method's relaxation uses, best last."""
        return self.promising_routes

    def raise_bound(self, bound: float) -> None:
        """Take a proven lower bound on the true problem. An infinite one proves that no plan exists."""
        if bound == math.inf:
            if self.plan is not None:
                raise SolverError(f"{self.method} found no plan possible, but one costs {self.cost}")
            self.infeasible = True
            self.bound = None
            self.on_change()
        elif bound > -math.inf and (self.bound is None or bound > self.bound):
            self.bound = max(float(bound), self._least_possible)
            self._record()

    def retract_bound(self) -> None:
        """Forget all that a failed method has claimed."""
        self.bound = None
        self.infeasible = False
        self.exhausted = False
        self._history = [point._replace(bound=None) for point in self._history]

    def note(self, text: str, level: int = logging.WARNING) -> None:
        """Tell the user something about this run, now and in its result. The commands show INFO too."""
        self.notes.append(text)
        logger.log(level, text)

    @contextmanager
    def stage(
        self, method: str, seconds: float = math.inf, iterations: int | None = None, jobs: int | None = None
    ) -> Iterator[None]:
        """Run one method of a chain, under its own name and tighter limits."""
        outer = self.method, self.options, self.iteration
        limit = min(self.options.time_limit, self.seconds + seconds)
        self.method = method
        self.iteration = 0
        self.options = replace(
            self.options, time_limit=limit, iterations=iterations, jobs=jobs or self.options.jobs
        )
        try:
            yield
        finally:
            self.method, self.options, self.iteration = outer

    @contextmanager
    def checking(self, check: Callable[[], None]) -> Iterator[None]:
        """Call `check` whenever the method asks whether to stop."""
        outer = self._checks
        self._checks = (*self._checks, check)
        try:
            yield
        finally:
            self._checks = outer

    @property
    def paused(self) -> bool:
        return self._paused_at is not None

    def pause(self) -> None:
        self._paused_at = time.monotonic()

    def resume(self) -> None:
        if self._paused_at is not None:
            self._started += time.monotonic() - self._paused_at
            self._paused_at = None

    def result(self) -> Result:
        status: Status
        if self.plan is None:
            status = "infeasible" if self.infeasible else "unknown"
        else:
            status = "optimal" if self.proven else "feasible"
        options = asdict(self.options)
        if self.solver != DEFAULT_SOLVER:
            options["solver"] = self.solver
        return Result(
            instance=self.instance,
            method=self.method,
            status=status,
            plan=self.plan,
            evaluation=self.evaluation,
            bound=self.bound,
            seconds=self.seconds,
            options=options,
            history=tuple(self._history),
            interrupted=self.interrupted,
            notes=tuple(self.notes),
            statistics=self.statistics,
        )

    def _take(self, plan: Plan, evaluation: Evaluation) -> None:
        self.plan = plan
        self.evaluation = evaluation
        if self.infeasible:
            raise SolverError(f"no plan was thought possible, but one costs {self.cost}")
        self._record()

    @property
    def _least_possible(self) -> float:
        """No cost is negative."""
        return 0.0

    @property
    def _rounding(self) -> float:
        """A difference between a cost and a bound that is too small to mean anything."""
        return self._least_money

    @cached_property
    def _least_money(self) -> float:
        arcs = self.problem.arcs["cost"]
        return 1e-9 * min(units_of(self.problem).money, float(arcs.min(where=arcs > 0, initial=math.inf)))

    def _now(self) -> Progress:
        cost = None if self.plan is None else self.cost
        return Progress(self.seconds, self.method, self.iteration, cost, self.bound)

    def _record(self) -> None:
        self._check_bound_against_plan()
        self.on_change()
        now = self._now()
        if self._history and not self.proven:
            last = self._history[-1]
            # A bound creeps up at every node; a few points a second tell its story.
            if last.cost == now.cost and now.seconds - last.seconds < _SECONDS_A_POINT:
                return
        self._history.append(now)

    def _check_bound_against_plan(self) -> None:
        """A bound within rounding of the plan's cost becomes that cost. One well above it is a fault."""
        if self.bound is None or self.plan is None or self.bound <= self.cost - self._rounding:
            return
        if self.bound - self.cost > _SOLVER_ERROR * abs(self.cost) + 1000 * self._rounding:
            raise SolverError(f"{self.method}: the bound {self.bound} is above a plan's cost {self.cost}")
        self.bound = self.cost  # else a cost of zero plus rounding would have a gap of 100%


class _Found(NamedTuple):
    plan: Plan
    evaluation: Evaluation
    iteration: int


class SideSearch(Search):
    """For a method in another thread. It keeps the main search's time, and the two share their best plans.

    Each search is changed only by its own thread, so neither needs a lock.
    """

    def __init__(self, main: Search, method: str, options: Options) -> None:
        super().__init__(main.instance, options, method)
        self.problem = main.problem
        self._main = main
        self._shared = main.plan
        self._found: _Found | None = None
        if main.plan is not None:
            self.offer(main.plan)

    @property
    def seconds(self) -> float:
        return self._main.seconds

    def keep(self, plan: Plan, evaluation: Evaluation) -> None:
        super().keep(plan, evaluation)
        if self.plan is plan:
            self._found = _Found(plan, evaluation, self.iteration)

    def shared_plan(self) -> Plan | None:
        plan = self._main.plan
        if plan is None or plan is self._shared or self._main.cost >= self.cost:
            return None
        self._shared = plan
        self.offer(plan)
        return plan

    def shared_routes(self) -> list[tuple[int, ...]]:
        return self._main.promising_routes

    def hand_over(self) -> None:
        """Give the main search the best plan found here. Only its thread may call this."""
        found = self._found
        if found is None or found.evaluation.cost >= self._main.cost:
            return
        with self._main.stage(self.method):
            self._main.iteration = found.iteration
            self._main.keep(found.plan, found.evaluation)

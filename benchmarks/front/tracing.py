"""The front, by the augmented ε-constraint method (Mavrotas 2009): the least cost under ever lower caps.

Two runs find the ends: the least cost, and the least CO2. Every later run has a cap, and a carbon price too
small to matter but between plans that tie in cost. If such a run proves that cost + price · CO2 ≥ B, then a
plan that emits at most e kg, and so keeps the cap, costs at least B − price · e. That is each point's bound.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from numbers import Integral
from typing import NamedTuple

from lcirp.benchmarks.compare.options import check_time_limit
from lcirp.benchmarks.front.options import DEFAULT_POINTS, MOST_POINTS, SECONDS_A_POINT
from lcirp.benchmarks.front.points import Front
from lcirp.benchmarks.front.pricing import priced_in_co2, with_carbon
from lcirp.model.errors import InputError, SolverError
from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan, plan_from_nodes, plan_to_nodes
from lcirp.model.rules import TOLERANCE
from lcirp.run import solve as solving
from lcirp.run.infeasibility.conflict import name_the_conflict
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.run.methods import DEFAULT_GAP
from lcirp.run.named_method import run_named_method
from lcirp.run.nested_search import NestedSearch
from lcirp.runtime.machine import usable_cores
from lcirp.support.problem import problem_of
from lcirp.support.quantities import best_quantities
from lcirp.support.result import Progress, Result, Status, relative_gap
from lcirp.support.search import Options, Search

# Over the front's whole range of CO2, the price that breaks ties adds this share of the least cost.
_TIE_SHARE = DEFAULT_GAP / 2
# A gap in the front is searched until less than this share of the whole range is left of it.
_FINEST_SHARE = 0.005
_SAME_KG = 10 * TOLERANCE  # emissions that differ by less are the same
_SOLVER_ERROR = 1e-6

Show = Callable[[str, Progress], None]


class Candidate(NamedTuple):
    plan: Plan
    cost: float  # without the carbon charge
    kg: float
    cap: float  # `kg`, or the cap that the plan was found under, which it may pass by the tolerance


class CappedRun(NamedTuple):
    cap: float
    price: float
    bound: float | None


def front(
    instance: Instance,
    points: int = DEFAULT_POINTS,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Front:
    """The trade-off between cost and emissions, from the cheapest plan to the one that emits least.

    Cost leaves out the carbon charge. The instance's own `carbon.cap`, if it has one, holds at every point.

    Args:
        instance: From `lcirp.load` or `lcirp.generate`.
        points: How many plans to look for, the two ends included. A short front has fewer.
        method: As in `lcirp.solve`. It must support `carbon.cap`; a heuristic certifies no gap.
        time_limit: Wall-clock seconds for the whole front, without compiling. By default 24 a point.
        seed: Of the random choices.
        jobs: Cores to use. By default `auto` takes all, and other methods one.

    Returns:
        A `Front`, whose `points` are results and whose `frame()` is the table. After Ctrl-C it holds the
        points so far, and `interrupted` is set.

    Raises:
        InputError: An option is wrong, the instance is past the method's size limit, or the method does not
            support the cap or another of the instance's rules.
    """
    return trace_front(instance, points, method, time_limit, seed, jobs, lambda label, progress: None)


def trace_front(
    instance: Instance,
    points: int,
    method: str,
    time_limit: float | None,
    seed: int,
    jobs: int | None,
    show: Show,
) -> Front:
    if not (isinstance(points, Integral) and 2 <= points <= MOST_POINTS):
        raise InputError(f"points: expected a whole number from 2 to {MOST_POINTS}, got {points!r}")
    check_time_limit(time_limit)
    if jobs is None:
        jobs = usable_cores() if method == "auto" else 1
    options = Options(time_limit or points * SECONDS_A_POINT, None, DEFAULT_GAP, seed, jobs)
    solving.check_options(options)
    solving.check_method(with_carbon(instance, 0.0, 0.0), method)
    tracer = _Tracer(Search(instance, options, method), points, show)
    if reasons := why_infeasible(instance):
        tracer.whole.infeasible = True
        tracer.whole.notes = reasons
    else:
        solving.run_search(tracer.whole, lambda _: tracer.trace())
    return tracer.front()


class _Tracer:
    """`whole` keeps the clock, Ctrl-C and the notes of all runs."""

    def __init__(self, whole: Search, wanted: int, show: Show) -> None:
        self.whole = whole
        self.wanted = wanted
        self.show = show
        self.instance = with_carbon(whole.instance, 0.0, whole.instance.carbon.cap)
        self.candidates: list[Candidate] = []
        self.runs: list[CappedRun] = []
        self.emissions_bound: float | None = None
        self.tie_price = 0.0

    def trace(self) -> None:
        self._find_ends()
        if not self.candidates:
            return
        self._connect_ends()
        if self._may_go_on and self._is_clean_end_open() and self.whole.seconds_left > 4 * self._first_share:
            before = self.points()[-1].kg
            self._find_least_co2(shares=2)
            if self.points()[-1].kg < before - _SAME_KG:
                self._connect_ends()
        self._close_gaps()
        self._fill_gaps()

    def _connect_ends(self) -> None:
        cheapest = self.points()[0]
        cleanest = self.points()[-1]
        if (span := cheapest.kg - cleanest.kg) > _SAME_KG:
            money = _TIE_SHARE * (cheapest.cost or cleanest.cost)
            self.tie_price = money / max(span, _FINEST_SHARE * cheapest.kg)
            self._solve_under(cheapest.cap, self.wanted + 1)
            self._solve_under(cleanest.cap, self.wanted)
            self._walk_down()
            self._fill_gaps()

    def _is_clean_end_open(self) -> bool:
        kg = self.points()[-1].kg
        return (self.emissions_bound or 0.0) < kg * (1 - DEFAULT_GAP) - _SAME_KG

    @property
    def _first_share(self) -> float:
        return self.whole.options.time_limit / (self.wanted + 2)

    @property
    def _may_go_on(self) -> bool:
        return not self.whole.interrupted and self.whole.seconds_left > 0

    def _find_ends(self) -> None:
        run = self._run("least cost", self.instance, self.wanted + 2, DEFAULT_GAP)
        self.runs.append(CappedRun(_cap_of(self.instance), 0.0, run.bound))
        # Without a plan there is no front, so the search for one may take all the time.
        if not run.infeasible and self._may_go_on:
            run = self._find_least_co2(self.wanted + 1 if self.candidates else 1)
        if run.infeasible:
            self.whole.raise_bound(math.inf)
            name_the_conflict(self.whole)

    def _find_least_co2(self, shares: float) -> Search:
        run = self._run("least CO2", priced_in_co2(self.instance), shares, DEFAULT_GAP)
        if run.bound is not None:
            self.emissions_bound = max(run.bound, self.emissions_bound or 0.0)
        return run

    def _walk_down(self) -> None:
        """Each cap divides evenly what is left below the last plan, so no two caps give the same one."""
        last = self.points()[0].kg
        for left in range(self.wanted - 2, 0, -1):
            step = (last - self.points()[-1].kg) / (left + 1)
            if step <= _SAME_KG:
                return
            self._solve_under(last - step, left + 1)  # a share is kept for a point that a later one beats
            last = next(point.kg for point in self.points() if point.kg <= last - step + TOLERANCE)

    def _fill_gaps(self) -> None:
        """While points are missing, halve the widest range of CO2 in which one could lie."""
        while self._may_go_on and (missing := self.wanted - len(points := self.points())) > 0:
            ranges = [(self._highest_cap(lower, upper), upper.kg) for upper, lower in pairwise(points)]
            low, high = max(ranges, key=lambda ends: ends[1] - ends[0], default=(0.0, 0.0))
            if high - low <= max(_FINEST_SHARE * (points[0].kg - points[-1].kg), 4 * _SAME_KG):
                return
            self._solve_under((low + high) / 2, missing + 1)

    def _highest_cap(self, lower: Candidate, upper: Candidate) -> float:
        """Up to which runs have found nothing between two neighbours."""
        return max([lower.kg, *(run.cap for run in self.runs if run.cap < upper.kg - _SAME_KG)])

    def _close_gaps(self) -> None:
        """Give the time that is left to the widest gaps, as far as each gets as much as at first."""
        gaps = {point.cap: relative_gap(point.cost, self.bound(point)) or 0.0 for point in self.reported()}
        caps = sorted((cap for cap in gaps if gaps[cap] > DEFAULT_GAP), key=gaps.__getitem__, reverse=True)
        caps = caps[: int(self.whole.seconds_left / self._first_share)]
        for done, cap in enumerate(caps):
            self._solve_under(cap, len(caps) - done + 0.5)

    def _solve_under(self, cap: float, shares: float) -> None:
        if self._may_go_on:
            instance = with_carbon(self.instance, self.tie_price, cap)
            # Any wider gap would hide the price that breaks ties.
            run = self._run(f"cap {cap:,.1f} kg", instance, shares, gap=0.0)
            self.runs.append(CappedRun(cap, self.tie_price, run.bound))

    def _run(self, label: str, instance: Instance, shares: float, gap: float) -> Search:
        """One of so many equal shares of the time that is left. What a run does not use goes to the next."""
        options = replace(self.whole.options, time_limit=self.whole.seconds_left / shares, gap=gap)
        run = NestedSearch(self.whole, instance, options, partial(self.show, f"{label}, "))
        try:
            self._offer_starts(run)
            run_named_method(run)
        finally:  # Ctrl-C while kernels compile raises
            self._keep(run)
        return run

    def _offer_starts(self, run: Search) -> None:
        """Every plan so far, and the routes of the nearest one above the cap with quantities that keep it."""
        for candidate in self.candidates:
            run.offer(candidate.plan)
        above = [point for point in self.points() if point.cap > _cap_of(run.instance)]
        if above:
            tours = [[route.tour for route in day] for day in plan_to_nodes(run.instance, above[-1].plan)]
            if days := best_quantities(problem_of(run.instance), tours, run.seconds_left / 10):
                run.offer(plan_from_nodes(run.instance, days))

    def _keep(self, run: Search) -> None:
        self.whole.notes += [note for note in run.notes if note not in self.whole.notes]
        if run.plan is not None:
            priced = evaluate(self.instance, run.plan)
            cap = min(priced.emissions_kg, _cap_of(run.instance))
            self.candidates.append(Candidate(run.plan, priced.cost, priced.emissions_kg, cap))

    def points(self) -> list[Candidate]:
        """The plans that no other matches in CO2 and beats or ties in cost, the cheapest first."""
        kept: list[Candidate] = []
        for new in sorted(self.candidates, key=lambda c: (c.cost + self.tie_price * c.kg, c.kg)):
            if not kept or new.kg < kept[-1].kg - _SAME_KG:
                kept.append(new)
        return kept

    def reported(self) -> list[Candidate]:
        """Where runs have left more points than were asked for, the most crowded go."""
        points = self.points()
        while len(points) > self.wanted:
            del points[min(range(1, len(points) - 1), key=lambda i: points[i - 1].kg - points[i + 1].kg)]
        return points

    def bound(self, point: Candidate) -> float | None:
        """On the cost of every plan that keeps `point.cap`."""
        bounds = [
            max(run.bound - run.price * (point.cap + TOLERANCE), 0.0)
            for run in self.runs
            if run.bound is not None and run.cap >= point.cap
        ]
        dearest = max(candidate.cost for candidate in self.candidates)
        if bounds and max(bounds) > point.cost + _SOLVER_ERROR * (dearest + self.tie_price * point.kg):
            raise SolverError(f"the bound {max(bounds)} is above the cost {point.cost} of a plan in its cap")
        return min(max(bounds), point.cost) if bounds else None

    def front(self) -> Front:
        whole = self.whole
        points = tuple(map(self._result, self.reported()))
        status: Status = "infeasible" if whole.infeasible else "unknown"
        if points:
            proven = all(point.status == "optimal" for point in points) and not self._is_clean_end_open()
            status = "optimal" if proven else "feasible"
        options = {"points": self.wanted, "method": whole.method}
        options |= {key: getattr(whole.options, key) for key in ("time_limit", "seed", "jobs")}
        least = self.emissions_bound
        return Front(
            whole.instance,
            points,
            status,
            least,
            whole.seconds,
            options,
            whole.interrupted,
            tuple(whole.notes),
        )

    def _result(self, point: Candidate) -> Result:
        search = Search(with_carbon(self.instance, 0.0, point.cap), self.whole.options, self.whole.method)
        search.offer(point.plan)
        if (bound := self.bound(point)) is not None:
            search.raise_bound(bound)
        return replace(
            search.result(), seconds=self.whole.seconds, history=(), interrupted=self.whole.interrupted
        )


def _cap_of(instance: Instance) -> float:
    return math.inf if instance.carbon.cap is None else instance.carbon.cap

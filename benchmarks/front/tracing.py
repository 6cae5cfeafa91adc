"""The front, by the augmented ε-constraint method (Mavrotas 2009): the least cost under ever lower caps.

Two runs find the ends: the least cost, and the least CO2. Every later run has a cap. `archive.py` keeps what
they find, and turns their bounds into one for each point.

Each run takes one of so many equal `shares` of the time that is left. What it does not use goes to the next.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from numbers import Integral

from lcirp.benchmarks.compare.options import check_time_limit
from lcirp.benchmarks.front.archive import SAME_KG, Archive, Candidate, CappedRun
from lcirp.benchmarks.front.options import DEFAULT_POINTS, MOST_POINTS, SECONDS_A_POINT
from lcirp.benchmarks.front.points import Front
from lcirp.benchmarks.front.pricing import cap_of, priced_in_co2, with_carbon
from lcirp.model.errors import InputError
from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.model.plan import plan_from_nodes, plan_to_nodes
from lcirp.model.rules import TOLERANCE
from lcirp.run import solve as solving
from lcirp.run.infeasibility.conflict import name_the_conflict
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.run.methods import DEFAULT_GAP
from lcirp.run.named_method import run_named_method
from lcirp.run.nested_search import NestedSearch
from lcirp.runtime.machine import usable_cores
from lcirp.support.quantities import best_quantities
from lcirp.support.result import Progress, Result, Status, relative_gap
from lcirp.support.search import Options, Search

# Over the front's whole range of CO2, the price that breaks ties adds this share of the least cost.
_TIE_SHARE = DEFAULT_GAP / 2
# The CO2 between two points is searched until less than this share of the whole range is left of it.
_FINEST_SHARE = 0.005

Show = Callable[[str, Progress], None]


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
    """Like `front`. `show` gets each run's label and progress."""
    if not (isinstance(points, Integral) and 2 <= points <= MOST_POINTS):
        raise InputError(f"points: expected a whole number from 2 to {MOST_POINTS}, got {points!r}")
    check_time_limit(time_limit)
    if time_limit is None:
        time_limit = points * SECONDS_A_POINT
    if jobs is None:
        jobs = usable_cores() if method == "auto" else 1
    options = Options(time_limit, gap=DEFAULT_GAP, seed=seed, jobs=jobs)
    solving.check_options(options)
    solving.check_method(with_carbon(instance, price=0.0, cap=0.0), method)  # it must support a cap

    whole = Search(instance, options, method)
    tracer = _Tracer(whole, points, show)
    reasons = why_infeasible(instance)
    if reasons:
        whole.infeasible = True
        whole.notes = reasons
    else:
        solving.run_search(whole, lambda _: tracer.trace())
    return tracer.front()


class _Tracer:
    """Chooses the runs. `whole` keeps the clock, Ctrl-C and the notes of them all."""

    def __init__(self, whole: Search, wanted_points: int, show: Show) -> None:
        self.whole = whole
        self.wanted_points = wanted_points
        self.show = show
        self.instance = with_carbon(whole.instance, price=0.0, cap=whole.instance.carbon.cap)
        self.archive = Archive()
        # Each point takes a run, and each end one more.
        self.planned_runs = wanted_points + 2
        self.seconds_a_run = whole.options.time_limit / self.planned_runs

    def trace(self) -> None:
        self._find_ends()
        if not self.archive.candidates:
            return
        self._connect_ends()
        self._extend_clean_end()
        self._tighten_bounds()
        self._fill_in_points()

    @property
    def _may_go_on(self) -> bool:
        return not self.whole.interrupted and self.whole.seconds_left > 0

    def _find_ends(self) -> None:
        run = self._run("least cost", self.instance, shares=self.planned_runs, gap=DEFAULT_GAP)
        self.archive.runs.append(CappedRun(cap_of(self.instance), price=0.0, bound=run.bound))
        if not run.infeasible and self._may_go_on:
            # Without a plan there is no front, so the search for one may take all the time.
            shares = self.planned_runs - 1 if self.archive.candidates else 1
            run = self._find_least_co2(shares)
        if run.infeasible:
            self.whole.raise_bound(math.inf)
            name_the_conflict(self.whole)

    def _find_least_co2(self, shares: float) -> Search:
        run = self._run("least CO2", priced_in_co2(self.instance), shares, gap=DEFAULT_GAP)
        if run.bound is not None:
            self.archive.emissions_bound = max(run.bound, self.archive.emissions_bound or 0.0)
        return run

    def _connect_ends(self) -> None:
        """Solve each end again under its own emissions, and then find the points between them."""
        cheapest = self.archive.cheapest()
        cleanest = self.archive.cleanest()
        range_kg = cheapest.kg - cleanest.kg
        if range_kg <= SAME_KG:
            return
        worth_of_range = _TIE_SHARE * (cheapest.cost or cleanest.cost)
        self.archive.tie_price = worth_of_range / max(range_kg, _FINEST_SHARE * cheapest.kg)
        self._solve_under(cheapest.cap, shares=self.wanted_points + 1)
        self._solve_under(cleanest.cap, shares=self.wanted_points)
        self._walk_down()
        self._fill_in_points()

    def _walk_down(self) -> None:
        """Each cap divides evenly what is left below the last plan, so no two caps give the same one."""
        last_kg = self.archive.cheapest().kg
        for points_left in range(self.wanted_points - 2, 0, -1):
            step = (last_kg - self.archive.cleanest().kg) / (points_left + 1)
            if step <= SAME_KG:
                return
            cap = last_kg - step
            self._solve_under(cap, shares=points_left + 1)  # one is kept for a point that a later one beats
            last_kg = next(point.kg for point in self.archive.nondominated() if point.kg <= cap + TOLERANCE)

    def _fill_in_points(self) -> None:
        """While points are missing, halve the widest range of CO2 in which one could lie."""
        while self._may_go_on:
            points = self.archive.nondominated()
            missing = self.wanted_points - len(points)
            if missing <= 0 or len(points) < 2:
                return
            unsearched = [
                (self.archive.searched_up_to(cleaner, dirtier), dirtier.kg)
                for dirtier, cleaner in pairwise(points)
            ]
            low, high = max(unsearched, key=lambda ends: ends[1] - ends[0])
            finest_kg = max(_FINEST_SHARE * (points[0].kg - points[-1].kg), 4 * SAME_KG)
            if high - low <= finest_kg:
                return
            self._solve_under((low + high) / 2, shares=missing + 1)

    def _extend_clean_end(self) -> None:
        """If the least CO2 is not proven and there is time for several runs, give half of it to that end."""
        has_time = self._may_go_on and self.whole.seconds_left > 4 * self.seconds_a_run
        if not (has_time and self.archive.is_clean_end_open()):
            return
        kg_before = self.archive.cleanest().kg
        self._find_least_co2(shares=2)
        if self.archive.cleanest().kg < kg_before - SAME_KG:
            self._connect_ends()

    def _tighten_bounds(self) -> None:
        """Solve the points with the widest gaps again, as many as can each have the time of a first run."""
        gap_by_cap = {
            point.cap: relative_gap(point.cost, self.archive.bound(point)) or 0.0
            for point in self.archive.thinned(self.wanted_points)
        }
        open_caps = [cap for cap, gap in gap_by_cap.items() if gap > DEFAULT_GAP]
        open_caps.sort(key=lambda cap: gap_by_cap[cap], reverse=True)
        affordable_runs = int(self.whole.seconds_left / self.seconds_a_run)
        caps = open_caps[:affordable_runs]
        for done, cap in enumerate(caps):
            self._solve_under(cap, shares=len(caps) - done + 0.5)  # half a share is kept to fill in points

    def _solve_under(self, cap: float, shares: float) -> None:
        if not self._may_go_on:
            return
        price = self.archive.tie_price
        instance = with_carbon(self.instance, price, cap)
        # Any wider gap would hide the price that breaks ties.
        run = self._run(f"cap {cap:,.1f} kg", instance, shares, gap=0.0)
        self.archive.runs.append(CappedRun(cap, price, run.bound))

    def _run(self, label: str, instance: Instance, shares: float, gap: float) -> Search:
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
        for candidate in self.archive.candidates:
            run.offer(candidate.plan)
        above_the_cap = [point for point in self.archive.nondominated() if point.cap > cap_of(run.instance)]
        if not above_the_cap:
            return
        nearest = plan_to_nodes(run.instance, above_the_cap[-1].plan)
        tours = [[route.tour for route in day] for day in nearest]
        days = best_quantities(run.problem, tours, run.seconds_left / 10)
        if days:
            run.offer(plan_from_nodes(run.instance, days))

    def _keep(self, run: Search) -> None:
        self.whole.notes += [note for note in run.notes if note not in self.whole.notes]
        if run.plan is not None:
            priced = evaluate(self.instance, run.plan)
            cap = min(priced.emissions_kg, cap_of(run.instance))
            self.archive.candidates.append(Candidate(run.plan, priced.cost, priced.emissions_kg, cap))

    def front(self) -> Front:
        whole = self.whole
        points = tuple(self._result(point) for point in self.archive.thinned(self.wanted_points))
        return Front(
            instance=whole.instance,
            points=points,
            status=self._status(points),
            emissions_bound=self.archive.emissions_bound,
            seconds=whole.seconds,
            options={
                "points": self.wanted_points,
                "method": whole.method,
                "time_limit": whole.options.time_limit,
                "seed": whole.options.seed,
                "jobs": whole.options.jobs,
            },
            interrupted=whole.interrupted,
            notes=tuple(whole.notes),
        )

    def _status(self, points: tuple[Result, ...]) -> Status:
        if not points:
            return "infeasible" if self.whole.infeasible else "unknown"
        if all(point.status == "optimal" for point in points) and not self.archive.is_clean_end_open():
            return "optimal"
        return "feasible"

    def _result(self, point: Candidate) -> Result:
        """The point, as the result of a run that has the point's own emissions as its cap."""
        whole = self.whole
        search = Search(with_carbon(self.instance, price=0.0, cap=point.cap), whole.options, whole.method)
        search.offer(point.plan)
        bound = self.archive.bound(point)
        if bound is not None:
            search.raise_bound(bound)
        return replace(search.result(), seconds=whole.seconds, history=(), interrupted=whole.interrupted)

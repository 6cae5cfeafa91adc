"""The run as a whole: which search an instance gets, and what scenarios, a cap and huge numbers add to it."""

import logging
import math
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from lcirp.heuristics.alns.chain import Chain, NodePlan
from lcirp.heuristics.alns.operators.moves import OPERATOR_NAMES
from lcirp.heuristics.alns.parameters import QUANTITIES, SCALING, SCHEDULE
from lcirp.heuristics.alns.population import Population
from lcirp.heuristics.alns.state.forecasts import may_lose_all
from lcirp.heuristics.alns.strategy import first_plan, improve
from lcirp.heuristics.common.annealing import MOVE_COUNTS
from lcirp.heuristics.common.budget import Budget
from lcirp.heuristics.common.constants import TINY
from lcirp.heuristics.common.fleet import can_deliver
from lcirp.heuristics.common.pacing import GRACE_SECONDS, Pacer
from lcirp.heuristics.common.scales import without_closed_roads
from lcirp.heuristics.routing.preparation import routing_case
from lcirp.heuristics.routing.strategy import RoutingSearch
from lcirp.model.plan import plan_from_nodes, plan_to_nodes
from lcirp.runtime.arrays import Flags
from lcirp.support.quantities import best_quantities
from lcirp.support.search import Search

# The values of `statistics["alns"]["search"]`.
GENERAL = "general"
ONE_DAY_ROUTING = "one-day routing"
ROUTING_THEN_GENERAL = "one-day routing, then general"

_NOTES = {
    ONE_DAY_ROUTING: "This instance is vehicle routing alone, so alns ran its separate one-day routing "
    "search in place of its general search.",
    ROUTING_THEN_GENERAL: "This instance is vehicle routing alone, so alns first ran its separate one-day "
    "routing search. That found no plan, and its general search took over.",
}
# At the end of a run with scenarios, the step of the quantities is divided by each of these in turn.
_FINER_STEPS = (4, 16, 64)


def run(search: Search) -> None:
    """Offer `search` ever better plans, until its time or its iterations are used up."""
    _reset_statistics(search)
    rng = np.random.default_rng(search.options.seed)
    with ThreadPoolExecutor(search.options.jobs) as threads:
        _spend_a_budget(search, threads, rng)
        endless = search.options.iterations is None and search.seconds_left == math.inf
        while endless and can_deliver(search.problem) and not search.should_stop():
            _spend_a_budget(search, threads, rng)
    statistics = search.statistics["alns"]
    statistics["iterations"] = search.iteration
    note = _NOTES.get(statistics["search"])
    if note is not None and note not in search.notes:
        search.note(note, logging.INFO)


def polish(search: Search) -> None:
    """Anneal the best plan so gently that it keeps its shape. This is always the general search."""
    _reset_statistics(search)
    rng = np.random.default_rng(search.options.seed)
    problem = search.problem
    start = _start_of(search)
    with ThreadPoolExecutor(1) as threads:
        population = first_plan(Budget(search), threads, problem, rng, start)
        if can_deliver(problem):
            population.anneal(population.chains, SCHEDULE.warm, SCHEDULE.cold, 1.0)
        population.offer()
        _load_to_the_cap(population)


def _reset_statistics(search: Search) -> None:
    search.iteration = 0
    search.statistics["alns"] = {
        "search": GENERAL,
        "iterations": 0,
        "recombinations": 0,
        "moves": {name: dict.fromkeys(MOVE_COUNTS, 0) for name in OPERATOR_NAMES},
    }


def _start_of(search: Search) -> NodePlan:
    return [] if search.plan is None else plan_to_nodes(search.instance, search.plan)


def _spend_a_budget(search: Search, threads: Executor, rng: np.random.Generator) -> None:
    problem = search.problem  # made before the budget is, if this is its first use
    budget = Budget(search)
    search.shared_plan()  # takes over a better plan of another method, to start from
    case = routing_case(problem)
    if case is not None:
        routing = RoutingSearch(Pacer(budget, threads), case, rng)
        found_a_plan = routing.run()
        _count_routing(search, routing, found_a_plan)
        if found_a_plan:
            return
    _general_search(budget, threads, rng)


def _count_routing(search: Search, routing: RoutingSearch, found_a_plan: bool) -> None:
    """All moves of the one-day search count as string removals, and its children as recombinations."""
    statistics = search.statistics["alns"]
    if statistics["search"] != ROUTING_THEN_GENERAL:  # an endless run comes here many times
        statistics["search"] = ONE_DAY_ROUTING if found_a_plan else ROUTING_THEN_GENERAL
    statistics["recombinations"] += routing.children
    for outcome, count in routing.move_counts.items():
        statistics["moves"]["strings"][outcome] += count


def _general_search(budget: Budget, threads: Executor, rng: np.random.Generator) -> None:
    search = budget.search
    problem = search.problem
    has_scenarios = problem.demand.shape[1] > 1
    if not can_deliver(problem):
        population = first_plan(budget, threads, problem, rng, _start_of(search))
        _load_to_the_cap(population)
        return

    if _a_sample_will_do(search):
        population = _search_on_a_sample(budget, threads, rng)
    else:
        population = first_plan(budget, threads, problem, rng, _start_of(search))
        population = _with_penalties_for_closed_roads(population)
        population = _without_huge_shortage_costs(population)
        improve(population, 1 - SCHEDULE.refining_share if has_scenarios else 1.0)
    if has_scenarios:
        _refine_quantities(population)
    population.offer()
    if search.plan is None and budget.goes_by_time and not search.infeasible:
        _last_try(population)
    _load_to_the_cap(population)


def _a_sample_will_do(search: Search) -> bool:
    """Not with a fill rate or a cap: a plan that meets one on a sample is far from it on all scenarios."""
    problem = search.problem
    many_scenarios = problem.demand.shape[1] > 2 * SCHEDULE.sample
    no_fill_rate = may_lose_all(problem, problem.demand.sum(axis=2).mean(axis=1)).all()
    return bool(many_scenarios and no_fill_rate and problem.co2_cap == math.inf)


def _search_on_a_sample(budget: Budget, threads: Executor, rng: np.random.Generator) -> Population:
    """Search on some of the scenarios, and then correct the best plan on them all."""
    problem = budget.search.problem
    chosen = rng.choice(problem.demand.shape[1], SCHEDULE.sample, replace=False)
    sampled = problem._replace(demand=problem.demand[:, chosen], max_lost=np.full(problem.size, np.inf))
    on_the_sample = first_plan(budget, threads, sampled, rng, _start_of(budget.search))
    improve(on_the_sample, SCHEDULE.sample_share)
    population = first_plan(budget, threads, problem, rng, on_the_sample.best.best_plan())
    population.anneal(population.chains, SCHEDULE.cold, SCHEDULE.cold / 4, SCHEDULE.correcting_until)
    return population


def _with_penalties_for_closed_roads(population: Population) -> Population:
    """Penalties go by the usual distances, so they rise too slowly where only a huge one keeps a constraint.

    So if the first plan is infeasible, make another with penalties that go by the largest distance. Keep that
    if it takes a closed road, and is the better for it.
    """
    first = population.best
    problem = first.problem
    if first.has_feasible_plan:
        return population
    usual_km = without_closed_roads(problem.km)
    is_closed = problem.km > usual_km
    if not is_closed.any():
        return population
    penalty_factor = problem.km.max() / usual_km.max()
    stricter = first_plan(population.budget, population.threads, problem, first.rng, [], penalty_factor)
    if _drives_any(stricter.best, is_closed) and stricter.best.standing < first.standing:
        return stricter
    return population


def _drives_any(chain: Chain, arcs: Flags) -> bool:
    """Whether the current plan uses one of these arcs, which are by [from node, to node]."""
    depot = chain.problem.size
    for routes in chain.current_plan():
        for route in routes:
            path = [depot, *route.tour.nodes, depot]
            if arcs[path[:-1], path[1:]].any():
                return True
    return False


def _without_huge_shortage_costs(population: Population) -> Population:
    """A huge shortage cost means "never". If the first plan loses no such sale, make that a constraint.

    The penalty for overload must stay above the shortage costs, and a huge one would keep the search from
    passing through overloaded plans.
    """
    first = population.best
    problem = first.problem
    retailers = first.state.retailers
    losing_a_day = problem.per_kg_lost * retailers["daily_demand"] / problem.demand.shape[1]
    never = losing_a_day > SCALING.trips_for_never * first.state.case.trip_cost
    if not never.any() or retailers["lost"][never].max() > TINY or first.standing.violation > 0:
        return population
    constrained = problem._replace(
        max_lost=np.where(never, 0.0, problem.max_lost),
        per_kg_lost=np.where(never, 0.0, problem.per_kg_lost),
    )
    return first_plan(population.budget, population.threads, constrained, first.rng, first.current_plan())


def _refine_quantities(population: Population) -> None:
    """Under scenarios the search moves kg in coarse steps; finish with ever finer ones."""
    for divisor in _FINER_STEPS:
        best = population.best
        if best.has_feasible_plan and not population.search.should_stop():
            chain = best.with_plan(best.best_plan(), best.rng)
            chain.state.case.step_days /= divisor
            population.optimize_quantities(chain)
            population.chains.append(chain)


def _last_try(population: Population) -> None:
    """Loading the kernels can use up a short limit, so search a moment longer if there is no plan."""
    search = population.search
    chain = population.best
    log_temperature = math.log(SCHEDULE.warm * chain.state.case.neighbour_cost)
    chain.anneal(0, 0, 0.0, 0.0)  # loads the kernel
    end = search.seconds + GRACE_SECONDS
    while not chain.has_feasible_plan and search.seconds < end and not search.interrupted:
        chain.anneal(0, 1, log_temperature, 0.0)
    population.offer()


def _load_to_the_cap(population: Population) -> None:
    """Prices on CO2 bring the quantities near the best under a cap. A linear program finishes them."""
    search = population.search
    best = population.best
    problem = best.problem
    if problem.co2_cap == math.inf or problem.demand.size > QUANTITIES.most_program_cells:
        return
    if not best.has_feasible_plan or search.interrupted:
        return
    tours = [[route.tour for route in routes] for routes in best.best_plan()]
    loaded = best_quantities(problem, tours, max(search.seconds_left, GRACE_SECONDS))
    if loaded is not None:
        search.offer(plan_from_nodes(search.instance, loaded))

"""The run as a whole, and what scenarios add to it: a sample to search on, and finer quantities."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from lcirp.heuristics.alns.budget import Budget
from lcirp.heuristics.alns.chain import NodePlan
from lcirp.heuristics.alns.operators.moves import MOVE_NAMES
from lcirp.heuristics.alns.pacing import GRACE_SECONDS, Pacer
from lcirp.heuristics.alns.parameters import QUANTITIES, SCALING, SCHEDULE
from lcirp.heuristics.alns.population import COUNTS, Population
from lcirp.heuristics.alns.state.records import TINY
from lcirp.heuristics.alns.state.scales import without_marks
from lcirp.heuristics.alns.strategy import can_deliver, first_plan, improve
from lcirp.heuristics.routing.preparation import routing_case
from lcirp.heuristics.routing.strategy import Breeder
from lcirp.model.plan import plan_from_nodes, plan_to_nodes
from lcirp.support.problem import Problem, problem_of
from lcirp.support.quantities import best_quantities
from lcirp.support.search import Search


def run(search: Search) -> None:
    """Offer `search` ever better plans, until its time or its iterations are used up."""
    problem, rng = _begin(search)
    with ThreadPoolExecutor(search.options.jobs) as threads:
        _one_cycle(search, problem, threads, rng)
        endless = search.options.iterations is None and search.seconds_left == math.inf
        while endless and can_deliver(problem) and not search.should_stop():
            _one_cycle(search, problem, threads, rng)
    search.statistics["alns"]["iterations"] = search.iteration


def polish(search: Search) -> None:
    """Anneal the best plan so gently that it keeps its shape."""
    (problem, rng) = _begin(search)
    start = _start_of(search)
    with ThreadPoolExecutor(1) as threads:
        population = first_plan(Budget(search), threads, problem, rng, start)
        if can_deliver(problem):
            population.cool(population.chains, SCHEDULE.warm, SCHEDULE.cold, 1.0)
        population.offer()
        _load_to_the_cap(population)


def _begin(search: Search) -> tuple[Problem, np.random.Generator]:
    moves = {name: dict.fromkeys(COUNTS, 0) for name in MOVE_NAMES}
    search.iteration = 0
    search.statistics["alns"] = {"iterations": 0, "recombinations": 0, "moves": moves}
    return problem_of(search.instance), np.random.default_rng(search.options.seed)


def _start_of(search: Search) -> NodePlan:
    return [] if search.plan is None else plan_to_nodes(search.instance, search.plan)


def _one_cycle(search: Search, problem: Problem, threads: Executor, rng: np.random.Generator) -> None:
    budget = Budget(search)
    search.shared_plan()
    case = routing_case(problem)
    if case is not None and Breeder(Pacer(budget, threads), problem, case, rng).run():
        return
    start = _start_of(search)
    scenarios = problem.demand.shape[1]
    # A plan that meets a fill rate or a cap on a sample is far from meeting it on all the scenarios.
    free_to_lose = (problem.max_lost >= problem.demand.sum(axis=2).mean(axis=1) * (1 - 1e-12)).all()
    if (
        scenarios > 2 * SCHEDULE.sample
        and free_to_lose
        and problem.co2_cap == math.inf
        and can_deliver(problem)
    ):
        sample = problem.demand[:, rng.choice(scenarios, SCHEDULE.sample, replace=False)]
        smaller = problem._replace(demand=sample, max_lost=np.full(problem.size, np.inf))
        population = first_plan(budget, threads, smaller, rng, start)
        improve(population, SCHEDULE.sample_share)
        population = first_plan(budget, threads, problem, rng, population.best.best_plan())
        population.cool(population.chains, SCHEDULE.cold, SCHEDULE.cold / 4, 0.95)
    else:
        population = first_plan(budget, threads, problem, rng, start)
        if can_deliver(problem):
            population = _without_huge_prices(_whatever_the_distance(population))
            improve(population, 1.0 if scenarios == 1 else 1 - SCHEDULE.refining_share)
    if scenarios > 1 and can_deliver(problem):
        _refine_quantities(population)
    population.offer()
    if search.plan is None and budget.limit is None and can_deliver(problem) and not search.infeasible:
        _last_try(population)
    _load_to_the_cap(population)


def _whatever_the_distance(population: Population) -> Population:
    """The penalties go by the usual distances, and would take too long to rise where a rule needs a huge one.

    So where the first plan breaks a rule, try penalties that go by the hugest.
    """
    first = population.best
    problem = first.problem
    if first.best_cost < math.inf:
        return population
    usual = without_marks(problem.km)
    marked = problem.km > usual
    if not marked.any():
        return population
    sternness = problem.km.max() / usual.max()
    stern = first_plan(population.budget, population.threads, problem, first.rng, [], sternness)
    walks = ([-1, *route.tour.nodes, -1] for routes in stern.best.current_plan() for route in routes)
    needed = any(marked[walk[:-1], walk[1:]].any() for walk in walks)
    return stern if needed and stern.best.standing < first.standing else population


def _without_huge_prices(population: Population) -> Population:
    """A huge shortage cost means "never". If the first plan shows that never can be had, make it a rule.

    The penalty for overload must stay above the shortage costs, and a huge one would bar the way between
    plans.
    """
    first = population.best
    problem = first.problem
    retailers = first.state.retailers
    at_stake = problem.per_kg_lost * retailers["daily_demand"] / problem.demand.shape[1]
    never = at_stake > SCALING.trips_for_never * first.state.case.trip_cost
    if not never.any() or retailers["lost"][never].max() > TINY or first.standing[1] > 0:
        return population
    strict = problem._replace(
        max_lost=np.where(never, 0.0, problem.max_lost), per_kg_lost=np.where(never, 0.0, problem.per_kg_lost)
    )
    return first_plan(population.budget, population.threads, strict, first.rng, first.current_plan())


def _last_try(population: Population) -> None:
    """Loading the kernels can use up a short limit, so search a moment longer if there is no plan."""
    search = population.search
    chain = population.best
    log_temperature = math.log(SCHEDULE.warm * chain.state.case.neighbour_cost)
    chain.anneal(0, 0, 0.0, 0.0)  # loads the kernel
    end = search.seconds + GRACE_SECONDS
    while chain.best_cost == math.inf and search.seconds < end and not search.interrupted:
        chain.anneal(0, 1, log_temperature, 0.0)
    population.offer()


def _load_to_the_cap(population: Population) -> None:
    """Prices on CO2 bring the quantities near the best under a cap. A linear program finishes them."""
    search = population.search
    best = population.best
    if _loads_by_program(best.problem) and best.best_cost < math.inf and not search.interrupted:
        tours = [[route.tour for route in routes] for routes in best.best_plan()]
        if (
            loaded := best_quantities(best.problem, tours, max(search.seconds_left, GRACE_SECONDS))
        ) is not None:
            search.offer(plan_from_nodes(search.instance, loaded))


def _loads_by_program(problem: Problem) -> bool:
    return problem.co2_cap < math.inf and problem.demand.size <= QUANTITIES.most_program_cells


def _refine_quantities(population: Population) -> None:
    """Under scenarios the search moves kg in coarse steps; finish with ever finer ones."""
    for finer in (4, 16, 64):
        best = population.best
        if best.best_cost < math.inf and not population.search.should_stop():
            chain = best.with_plan(best.best_plan(), best.rng)
            chain.state.case.step_days /= finer
            population.pacer.in_slices(chain.optimize_quantities, chain.routes_in_use())
            population.chains.append(chain)

"""How the budget is spent: a first plan, a repeated period, rounds of annealing, and recombination."""

import math
from concurrent.futures import Executor

import numpy as np

from lcirp.heuristics.alns.budget import Budget
from lcirp.heuristics.alns.chain import Chain, NodePlan
from lcirp.heuristics.alns.pacing import GRACE_SECONDS
from lcirp.heuristics.alns.parameters import RECOMBINATION, SCHEDULE
from lcirp.heuristics.alns.periods import folded, unfolded, usual_period
from lcirp.heuristics.alns.population import Population
from lcirp.heuristics.alns.recombination.pool import Pool
from lcirp.heuristics.alns.state.penalties import STOCK
from lcirp.heuristics.alns.state.preparation import empty_state, may_deliver
from lcirp.support.problem import Problem


def can_deliver(problem: Problem) -> bool:
    return problem.vehicles > 0 and bool(may_deliver(problem).any())


def first_plan(
    budget: Budget,
    threads: Executor,
    problem: Problem,
    rng: np.random.Generator,
    start: NodePlan,
    sternness: float = 1.0,
) -> Population:
    """`sternness` multiplies the penalties."""
    empty = empty_state(problem)
    empty.penalties["weight"] *= sternness
    empty.penalties[STOCK].floor *= sternness
    first = Chain(problem, empty, rng, start)
    population = Population(budget, threads, first)
    population.offer()
    if can_deliver(problem) and not any(start):
        population.pacer.in_slices(
            first.insert, np.argsort(-problem.km[-1, :-1], kind="stable"), GRACE_SECONDS
        )
        population.offer()
    population.pacer.in_slices(first.optimize_quantities, first.routes_in_use())
    population.offer()
    return population


def improve(population: Population, until: float) -> None:
    """A short cold anneal gives a good plan early, and shows the speed and the kind of routes."""
    budget = population.budget
    first = population.best
    cells = len(first.state.visits)
    start = budget.used
    iteration = population.search.iteration
    population.cool([first], SCHEDULE.warm, SCHEDULE.cold, budget.part_way(SCHEDULE.opening_share, until))
    population.offer()
    sweeps_in_all = (population.search.iteration - iteration) / max(budget.used - start, 1e-9) / cells
    counts = first.state.routes["count"]
    short_routes = counts[counts <= RECOMBINATION.most_stops].sum() > RECOMBINATION.short_share * counts.sum()
    time_enough = sweeps_in_all * (until - start) >= RECOMBINATION.least_sweeps
    if short_routes and time_enough and cells <= RECOMBINATION.most_cells:
        population.pool = Pool()
    if short_routes and 2 * usual_period(first) <= first.problem.days and budget.lasts_until(until):
        enough = SCHEDULE.period_sweeps * usual_period(first) / first.problem.days / max(sweeps_in_all, 1e-9)
        _repeat_a_period(population, min(budget.part_way(SCHEDULE.period_share, until), budget.used + enough))
    refining = population.best is not first and cells > SCHEDULE.most_cells_to_restart
    anneal = _refine if refining else _anneal_in_rounds
    whole = until - budget.used
    pool = population.pool
    while budget.lasts_until(until):
        end = budget.used + SCHEDULE.annealing_share * whole
        end = until if pool is None or end + RECOMBINATION.turn_share * whole >= until else end
        anneal(population, sweeps_in_all * (end - budget.used), end)
        if pool is not None:
            _recombine_while_it_pays(population, pool, RECOMBINATION.turn_share * whole, until)


def _repeat_a_period(population: Population, until: float) -> None:
    """Add a chain that repeats the plan of one typical period. The search then tells the days apart."""
    budget = population.budget
    first = population.best
    period = first_plan(budget, population.threads, folded(first, usual_period(first)), first.rng, [])
    improve(period, budget.part_way(0.85, until))
    if population.pool is not None and period.pool is not None:
        population.pool = period.pool
    if period.best.best_cost < math.inf:
        chain = first.with_plan(unfolded(period.best.best_plan(), first.problem.days), first.rng)
        population.chains.append(chain)
        population.pacer.in_slices(chain.optimize_quantities, chain.routes_in_use())
        population.cool([chain], SCHEDULE.warm, SCHEDULE.cold, until)


def _refine(population: Population, sweeps: float, until: float) -> None:
    """Anneal the best chain gently, so that it keeps the most of what it has."""
    best = population.best
    hot = max(_first_temperature(best, sweeps) / 3, 2 * SCHEDULE.cold)
    population.chains = [best, *(best.fork() for _ in range(1, population.search.options.jobs))]
    population.cool(population.chains, hot, SCHEDULE.cold, until)


def _recombine_while_it_pays(population: Population, pool: Pool, turn: float, until: float) -> None:
    """Each turn starts from the pool as the last one left it. A gain earns two more turns."""
    budget = population.budget
    turns = 1
    while turns > 0 and budget.lasts_until(until):
        cost, broken = population.best.standing
        population.recombine(pool, min(budget.used + turn, until))
        turns = 2 if population.best.standing < (cost * (1 - 1e-9), broken) else turns - 1


def _anneal_in_rounds(population: Population, sweeps: float, until: float) -> None:
    """Many short anneals, of which the best third go on for three times as long, and so on."""
    budget = population.budget
    jobs = population.search.options.jobs
    least = SCHEDULE.sweeps_a_chain if population.pool is None else SCHEDULE.sweeps_a_pooled_chain
    hottest = _first_temperature(population.best, sweeps)
    heat = 1.0
    small = len(population.best.state.visits) <= SCHEDULE.most_cells_to_restart
    if small and population.pool is None and population.best.mean_stops > RECOMBINATION.most_stops:
        least = SCHEDULE.sweeps_a_long_chain
        heat = SCHEDULE.long_heat
    rounds = 1
    while sweeps * jobs >= least * (rounds + 1) * 3**rounds and 3**rounds <= SCHEDULE.most_chains:
        rounds += 1
    for number, end in enumerate(np.linspace(budget.used, until, rounds + 1)[1:].tolist()):
        population.adopt()
        batches = math.ceil(3 ** (rounds - 1 - number) / jobs)
        hot = hottest / 2 if number else hottest * heat if rounds > 1 else hottest
        chains = population.chains = sorted(population.chains, key=lambda c: c.standing)[: batches * jobs]
        for batch, batch_end in enumerate(np.linspace(budget.used, end, batches + 1)[1:].tolist(), 1):
            while len(chains) < batch * jobs and budget.lasts_until(until):
                chains.append(_fresh_chain(population) if rounds > 1 else chains[0].fork())
            if len(chains) >= batch * jobs:
                population.cool(chains[(batch - 1) * jobs : batch * jobs], hot, SCHEDULE.cold, batch_end)


def _first_temperature(chain: Chain, sweeps: float) -> float:
    """Long routes need a higher temperature to change their days; a short run has no time to cool from it."""
    return SCHEDULE.hot * min(math.sqrt(chain.mean_stops / 4), 3) * min(max(math.sqrt(sweeps / 100), 0.3), 1)


def _fresh_chain(population: Population) -> Chain:
    parent = population.chains[0 if population.best.best_cost < math.inf else -1]
    chain = parent.with_plan([], parent.rng)
    population.pacer.in_slices(chain.insert, parent.rng.permutation(parent.problem.size))
    return chain

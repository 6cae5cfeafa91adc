"""How the budget is spent: a first plan, a repeated period, rounds of annealing, and recombination."""

import math
from concurrent.futures import Executor

import numpy as np

from lcirp.heuristics.alns.chain import Chain, NodePlan, Standing
from lcirp.heuristics.alns.parameters import RECOMBINATION, SCHEDULE
from lcirp.heuristics.alns.periods import folded, unfolded, usual_period
from lcirp.heuristics.alns.population import Population
from lcirp.heuristics.alns.recombination.pool import Pool
from lcirp.heuristics.alns.state.penalties import STOCK
from lcirp.heuristics.alns.state.preparation import empty_state
from lcirp.heuristics.common.budget import Budget
from lcirp.heuristics.common.fleet import can_deliver
from lcirp.heuristics.common.pacing import GRACE_SECONDS
from lcirp.support.problem import Problem


def first_plan(
    budget: Budget,
    threads: Executor,
    problem: Problem,
    rng: np.random.Generator,
    start: NodePlan,
    penalty_factor: float = 1.0,
) -> Population:
    """A population of one chain: from `start`, or by greedy insertion if that has no routes."""
    empty = empty_state(problem)
    empty.penalties["weight"] *= penalty_factor
    empty.penalties[STOCK].min_weight *= penalty_factor
    first = Chain(problem, empty, rng, start)
    population = Population(budget, threads, first)
    population.offer()
    if can_deliver(problem) and not any(start):
        farthest_first = np.argsort(-problem.km[-1, :-1], kind="stable")
        population.pacer.in_slices(first.insert, farthest_first, GRACE_SECONDS)
        population.offer()
    population.optimize_quantities(first)
    population.offer()
    return population


def improve(population: Population, until: float) -> None:
    """Search from the first plan until a share of the budget is used."""
    budget = population.budget
    first = population.best
    start = budget.used
    sweeps_in_all = _opening_anneal(population, until)

    if _routes_are_short(first):
        time_enough = sweeps_in_all * (until - start) >= RECOMBINATION.least_sweeps
        if time_enough and first.cells <= RECOMBINATION.most_cells:
            population.pool = Pool()
        period = usual_period(first)
        days = first.problem.days
        if 2 * period <= days and budget.lasts_until(until):
            enough = SCHEDULE.period_sweeps * period / days / max(sweeps_in_all, 1e-9)
            end = min(budget.part_way(SCHEDULE.period_share, until), budget.used + enough)
            _repeat_a_period(population, end)

    keep_the_period = population.best is not first and first.cells > SCHEDULE.most_cells_to_restart
    anneal = _anneal_gently if keep_the_period else _anneal_in_rounds
    pool = population.pool
    share_left = until - budget.used
    recombining_turn = RECOMBINATION.turn_share * share_left
    while budget.lasts_until(until):
        end = budget.used + SCHEDULE.annealing_share * share_left
        if pool is None or end + recombining_turn >= until:
            end = until
        anneal(population, sweeps_in_all * (end - budget.used), end)
        if pool is not None:
            _recombine_while_it_pays(population, pool, recombining_turn, until)


def _opening_anneal(population: Population, until: float) -> float:
    """A short cold anneal, for a good plan early. Gives the sweeps of the whole budget, at its speed."""
    budget = population.budget
    first = population.best
    start = budget.used
    first_iteration = population.search.iteration
    population.anneal([first], SCHEDULE.warm, SCHEDULE.cold, budget.part_way(SCHEDULE.opening_share, until))
    population.offer()
    iterations = population.search.iteration - first_iteration
    return iterations / max(budget.used - start, 1e-9) / first.cells


def _routes_are_short(chain: Chain) -> bool:
    stops = chain.state.routes["count"]
    on_short_routes = stops[stops <= RECOMBINATION.most_stops].sum()
    return bool(on_short_routes > RECOMBINATION.short_share * stops.sum())


def _repeat_a_period(population: Population, until: float) -> None:
    """Add a chain that repeats the plan of one typical period. The search then tells the days apart."""
    budget = population.budget
    first = population.best
    period = first_plan(budget, population.threads, folded(first, usual_period(first)), first.rng, [])
    improve(period, budget.part_way(SCHEDULE.period_search_share, until))
    if population.pool is not None and period.pool is not None:
        population.pool = period.pool
    if period.best.has_feasible_plan:
        chain = first.with_plan(unfolded(period.best.best_plan(), first.problem.days), first.rng)
        population.chains.append(chain)
        population.optimize_quantities(chain)
        population.anneal([chain], SCHEDULE.warm, SCHEDULE.cold, until)


def _anneal_gently(population: Population, sweeps: float, until: float) -> None:
    """Anneal the best chain from a low temperature, so that it keeps the most of what it has."""
    best = population.best
    hot = max(_first_temperature(best, sweeps) / 3, 2 * SCHEDULE.cold)
    forks = [best.fork() for _ in range(population.search.options.jobs - 1)]
    population.chains = [best, *forks]
    population.anneal(population.chains, hot, SCHEDULE.cold, until)


def _recombine_while_it_pays(population: Population, pool: Pool, turn: float, until: float) -> None:
    """Each turn starts from the pool as the last one left it. A gain earns two more turns."""
    budget = population.budget
    turns_left = 1
    while turns_left > 0 and budget.lasts_until(until):
        before = population.best.standing
        to_beat = Standing(before.best_cost * (1 - 1e-9), before.violation)
        population.recombine(pool, min(budget.used + turn, until))
        if population.best.standing < to_beat:
            turns_left = 2
        else:
            turns_left -= 1


def _anneal_in_rounds(population: Population, sweeps: float, until: float) -> None:
    """Successive halving, by thirds: many short anneals, of which the best go on for longer, and so on.

    All rounds get the same share of the budget. With time for only one, the best chain is annealed again.
    """
    budget = population.budget
    best = population.best
    jobs = population.search.options.jobs
    hottest = _first_temperature(best, sweeps)
    first_round_heat = 1.0
    if population.pool is not None:
        least_sweeps = SCHEDULE.sweeps_a_pooled_chain
    elif best.cells <= SCHEDULE.most_cells_to_restart and best.mean_stops > RECOMBINATION.most_stops:
        least_sweeps = SCHEDULE.sweeps_a_long_chain
        first_round_heat = SCHEDULE.long_heat
    else:
        least_sweeps = SCHEDULE.sweeps_a_chain
    rounds = _affordable_rounds(sweeps * jobs, least_sweeps)

    for number, round_end in enumerate(_equal_parts(budget, until, rounds)):
        if number > 0:
            hot = hottest / 2
        elif rounds > 1:
            hot = hottest * first_round_heat
        else:
            hot = hottest
        # Chains are annealed in batches, with one for each job.
        batches = math.ceil(SCHEDULE.reduction_factor ** (rounds - 1 - number) / jobs)
        population.adopt_shared_plan()
        population.chains = sorted(population.chains, key=lambda chain: chain.standing)[: batches * jobs]
        chains = population.chains
        for batch, batch_end in enumerate(_equal_parts(budget, round_end, batches)):
            needed = (batch + 1) * jobs
            while len(chains) < needed and budget.lasts_until(until):
                chains.append(_fresh_chain(population) if rounds > 1 else chains[0].fork())
            if len(chains) >= needed:
                population.anneal(chains[needed - jobs : needed], hot, SCHEDULE.cold, batch_end)


def _affordable_rounds(sweeps: float, least_sweeps: int) -> int:
    """The most rounds with which each chain of the first still gets `least_sweeps`."""
    rounds = 1
    while True:
        chains_with_one_more = SCHEDULE.reduction_factor**rounds
        sweeps_with_one_more = least_sweeps * (rounds + 1) * chains_with_one_more
        if sweeps < sweeps_with_one_more or chains_with_one_more > SCHEDULE.most_chains:
            return rounds
        rounds += 1


def _equal_parts(budget: Budget, until: float, parts: int) -> list[float]:
    """The shares at which so many equal parts end, from now to `until`."""
    return [float(end) for end in np.linspace(budget.used, until, parts + 1)[1:]]


def _first_temperature(chain: Chain, sweeps: float) -> float:
    """Long routes need a higher temperature to change their days; a short run has no time to cool from it."""
    for_long_routes = min(math.sqrt(chain.mean_stops / 4), 3)
    for_a_short_run = min(max(math.sqrt(sweeps / 100), 0.3), 1)
    return SCHEDULE.hot * for_long_routes * for_a_short_run


def _fresh_chain(population: Population) -> Chain:
    """A new plan, by greedy insertion in a random order.

    It takes its weights from the leading chain. Until a plan is feasible, it takes them from the newest,
    whose penalties have risen the most.
    """
    parent = population.chains[0 if population.best.has_feasible_plan else -1]
    chain = parent.with_plan([], parent.rng)
    population.pacer.in_slices(chain.insert, parent.rng.permutation(parent.problem.size))
    return chain

"""The run as a whole: a first plan, a quick descent, rounds of annealing, and recombination."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from lcirp.heuristics.alns.budget import Budget
from lcirp.heuristics.alns.chain import Chain, NodePlan
from lcirp.heuristics.alns.moves import MOVES
from lcirp.heuristics.alns.pool import MOST_STOPS, Pool
from lcirp.heuristics.alns.population import COUNTS, Population
from lcirp.heuristics.alns.preparation import empty_state
from lcirp.model.plan import plan_to_nodes
from lcirp.model.problem import Problem, problem_of
from lcirp.model.search import Search

SAMPLE = 64  # scenarios that most of a run plans on, where there are over twice as many
MOST_CHAINS = 81
MOST_CELLS_TO_RECOMBINE = 1500
SWEEPS_TO_RECOMBINE = 120
SWEEPS_A_CHAIN, SWEEPS_A_POOLED_CHAIN = 150, 20  # the least; a pool wants many plans, rather than good ones
ANNEALING_SHARE, TURN_SHARE = 0.33, 0.11  # of the budget, where annealing and recombining take turns
HOT, COLD = 0.55, 0.03  # temperatures, in what it costs to drive on to a neighbour


def run(search: Search) -> None:
    """Offer `search` ever better plans, until its time or its iterations are used up."""
    problem, random = problem_of(search.instance), np.random.default_rng(search.options.seed)
    moves = {name: dict.fromkeys(COUNTS, 0) for name in MOVES}
    search.iteration, search.statistics["alns"] = 0, {"iterations": 0, "recombinations": 0, "moves": moves}
    with ThreadPoolExecutor(search.options.jobs) as threads:
        _one_cycle(search, problem, threads, random)
        endless = search.options.iterations is None and search.seconds_left == math.inf
        while endless and _can_deliver(problem) and not search.should_stop():
            _one_cycle(search, problem, threads, random)
    search.statistics["alns"]["iterations"] = search.iteration


def _can_deliver(problem: Problem) -> bool:
    return problem.vehicles > 0 and problem.capacity > 0


def _one_cycle(search: Search, problem: Problem, threads: Executor, random: np.random.Generator) -> None:
    budget = Budget(search)
    start = [] if search.plan is None else plan_to_nodes(search.instance, search.plan)
    scenarios = problem.demand.shape[1]
    # A plan that meets a fill rate on a sample is far from meeting it on all the scenarios.
    free_to_lose = (problem.max_lost >= problem.demand.sum(axis=2).mean(axis=1) * (1 - 1e-12)).all()
    if scenarios > 2 * SAMPLE and free_to_lose and _can_deliver(problem):
        sample = problem.demand[:, random.choice(scenarios, SAMPLE, replace=False)]
        smaller = problem._replace(demand=sample, max_lost=np.full(problem.size, np.inf))
        population = _first_plan(budget, threads, smaller, random, start)
        _improve(population, 0.6)
        population = _first_plan(budget, threads, problem, random, population.best.best_plan())
        population.cool(population.chains, COLD, COLD / 4, 0.95)
    else:
        population = _first_plan(budget, threads, problem, random, start)
        if _can_deliver(problem):
            _improve(population, 1.0 if scenarios == 1 else 0.97)
    if scenarios > 1 and _can_deliver(problem):
        _refine_quantities(population)
    population.offer()


def _first_plan(
    budget: Budget, threads: Executor, problem: Problem, random: np.random.Generator, start: NodePlan
) -> Population:
    first = Chain(problem, empty_state(problem), random, start)
    population = Population(budget, threads, first)
    population.offer()
    if _can_deliver(problem) and not any(start):
        population.in_slices(first.insert, np.argsort(-problem.km[-1, :-1], kind="stable"))
        population.offer()
    population.in_slices(first.balance, first.routes_in_use())
    population.offer()
    return population


def _improve(population: Population, until: float) -> None:
    """A short cold anneal gives a good plan early, and shows the speed and the kind of routes."""
    budget, first = population.budget, population.best
    cells, start, iteration = len(first.state.visits), budget.used, population.search.iteration
    population.cool([first], 3 * COLD, COLD, start + 0.02 * (until - start))
    population.offer()
    speed = (population.search.iteration - iteration) / max(budget.used - start, 1e-9)
    sweeps = speed * (until - budget.used) / cells
    counts = first.state.routes["count"]
    short_routes = counts[counts <= MOST_STOPS].sum() > 0.9 * counts.sum()
    if not (short_routes and cells <= MOST_CELLS_TO_RECOMBINE and sweeps >= SWEEPS_TO_RECOMBINE):
        _anneal_in_rounds(population, sweeps, until)
        return
    population.pool = Pool()
    whole = until - budget.used
    while budget.lasts_until(until):
        end = budget.used + ANNEALING_SHARE * whole
        end = end if end + TURN_SHARE * whole < until else until
        _anneal_in_rounds(population, sweeps * (end - budget.used) / whole, end)
        _recombine_while_it_pays(population, population.pool, TURN_SHARE * whole, until)


def _recombine_while_it_pays(population: Population, pool: Pool, turn: float, until: float) -> None:
    """Each turn starts from the pool as the last one left it. A gain earns two more turns."""
    budget, turns = population.budget, 1
    while turns > 0 and budget.lasts_until(until):
        before = population.best.standing
        population.recombine(pool, min(budget.used + turn, until))
        turns = 2 if population.best.standing < (before[0] * (1 - 1e-9), before[1]) else turns - 1


def _anneal_in_rounds(population: Population, sweeps: float, until: float) -> None:
    """Many short anneals, of which the best third go on for three times as long, and so on.

    `sweeps` is how many iterations one job can make for each retailer and day.
    """
    budget, jobs = population.budget, population.search.options.jobs
    least = SWEEPS_A_CHAIN if population.pool is None else SWEEPS_A_POOLED_CHAIN
    hottest = _first_temperature(population.best, sweeps)
    rounds = 1
    while sweeps * jobs >= least * (rounds + 1) * 3**rounds and 3**rounds <= MOST_CHAINS:
        rounds += 1
    for number, end in enumerate(np.linspace(budget.used, until, rounds + 1)[1:].tolist()):
        batches = math.ceil(3 ** (rounds - 1 - number) / jobs)
        hot = hottest * (0.5 if number else 1)
        ranked = sorted(population.chains, key=lambda chain: chain.standing)
        chains = population.chains = ranked[: batches * jobs]
        for batch, batch_end in enumerate(np.linspace(budget.used, end, batches + 1)[1:].tolist(), 1):
            while len(chains) < batch * jobs and budget.lasts_until(until):
                chains.append(_fresh_chain(population) if rounds > 1 else chains[0].fork())
            if len(chains) >= batch * jobs:
                population.cool(chains[(batch - 1) * jobs : batch * jobs], hot, COLD, batch_end)


def _first_temperature(chain: Chain, sweeps: float) -> float:
    """Long routes need more heat to change their days; a short run has no time to cool from it."""
    return HOT * min(math.sqrt(chain.mean_stops / 4), 3) * min(max(math.sqrt(sweeps / 100), 0.3), 1)


def _fresh_chain(population: Population) -> Chain:
    parent = population.chains[0]
    chain = parent.with_plan([], parent.random)
    population.in_slices(chain.insert, parent.random.permutation(parent.problem.size))
    return chain


def _refine_quantities(population: Population) -> None:
    """The search balances scenarios' quantities in coarse steps; finish with ever finer ones."""
    for finer in (4, 16, 64):
        best = population.best
        if best.best_cost < math.inf and not population.search.should_stop():
            chain = best.with_plan(best.best_plan(), best.random)
            chain.state.case["grain"] /= finer
            population.in_slices(chain.balance, chain.routes_in_use())
            population.chains.append(chain)

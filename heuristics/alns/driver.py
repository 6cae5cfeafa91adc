"""The run as a whole, and what scenarios add to it: a sample to search on, and finer quantities."""

import math
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from lcirp.heuristics.alns.budget import Budget
from lcirp.heuristics.alns.moves import MOVES
from lcirp.heuristics.alns.population import COUNTS, Population
from lcirp.heuristics.alns.strategy import COLD, can_deliver, first_plan, improve
from lcirp.model.plan import plan_to_nodes
from lcirp.model.problem import Problem, problem_of
from lcirp.model.search import Search

SAMPLE = 64  # scenarios that most of a run plans on, where there are over twice as many


def run(search: Search) -> None:
    """Offer `search` ever better plans, until its time or its iterations are used up."""
    problem, random = problem_of(search.instance), np.random.default_rng(search.options.seed)
    moves = {name: dict.fromkeys(COUNTS, 0) for name in MOVES}
    search.iteration, search.statistics["alns"] = 0, {"iterations": 0, "recombinations": 0, "moves": moves}
    with ThreadPoolExecutor(search.options.jobs) as threads:
        _one_cycle(search, problem, threads, random)
        endless = search.options.iterations is None and search.seconds_left == math.inf
        while endless and can_deliver(problem) and not search.should_stop():
            _one_cycle(search, problem, threads, random)
    search.statistics["alns"]["iterations"] = search.iteration


def _one_cycle(search: Search, problem: Problem, threads: Executor, random: np.random.Generator) -> None:
    budget = Budget(search)
    start = [] if search.plan is None else plan_to_nodes(search.instance, search.plan)
    scenarios = problem.demand.shape[1]
    # A plan that meets a fill rate on a sample is far from meeting it on all the scenarios.
    free_to_lose = (problem.max_lost >= problem.demand.sum(axis=2).mean(axis=1) * (1 - 1e-12)).all()
    if scenarios > 2 * SAMPLE and free_to_lose and can_deliver(problem):
        sample = problem.demand[:, random.choice(scenarios, SAMPLE, replace=False)]
        smaller = problem._replace(demand=sample, max_lost=np.full(problem.size, np.inf))
        population = first_plan(budget, threads, smaller, random, start)
        improve(population, 0.6)
        population = first_plan(budget, threads, problem, random, population.best.best_plan())
        population.cool(population.chains, COLD, COLD / 4, 0.95)
    else:
        population = first_plan(budget, threads, problem, random, start)
        if can_deliver(problem):
            improve(population, 1.0 if scenarios == 1 else 0.97)
    if scenarios > 1 and can_deliver(problem):
        _refine_quantities(population)
    population.offer()


def _refine_quantities(population: Population) -> None:
    """The search balances scenarios' quantities in coarse steps; finish with ever finer ones."""
    for finer in (4, 16, 64):
        best = population.best
        if best.best_cost < math.inf and not population.search.should_stop():
            chain = best.with_plan(best.best_plan(), best.random)
            chain.state.case["grain"] /= finer
            population.in_slices(chain.balance, chain.routes_in_use())
            population.chains.append(chain)

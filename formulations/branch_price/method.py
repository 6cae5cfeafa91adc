"""`--method branch-price`: the tree over a full catalogue, or a root by search and the tree over a list."""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from lcirp.formulations.branch_price.bit_tables import MOST_BITS
from lcirp.formulations.branch_price.catalogue import Catalogue, StoppedError
from lcirp.formulations.branch_price.enumeration import build_catalogue
from lcirp.formulations.branch_price.parameters import SEARCHING
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.search.diving import Dive
from lcirp.formulations.branch_price.search.interior_master import InteriorMaster
from lcirp.formulations.branch_price.search.listing import list_routes
from lcirp.formulations.branch_price.search.pricer import Pricer, Round
from lcirp.formulations.branch_price.search.root import Root
from lcirp.formulations.branch_price.size import too_large, too_large_for_a_catalogue
from lcirp.formulations.branch_price.tableau_master import TableauMaster
from lcirp.formulations.branch_price.tree import Tree
from lcirp.model.errors import TooLargeError
from lcirp.model.plan import Plan
from lcirp.support.bounds import bound_without_routes, paying_caps
from lcirp.support.search import Search


def run(search: Search) -> None:
    """It ends before its time, and without a proof, if the tree cannot take the instance."""
    for _ in steps(search):
        pass


def steps(search: Search) -> Iterator[None]:
    """Do what `run` does, and yield wherever the caller may run something else for a while.

    That is after each round of the root by search, after its dive, after each round of cuts at the tree's
    root, and after each node. Meanwhile `search` may get a better plan. The generator may be closed early.
    """
    if reason := too_large(search.instance):
        raise TooLargeError(reason)
    scaled = ScaledSearch(search)
    search.offer(Plan(((),) * scaled.problem.days))
    scaled.raise_bound(bound_without_routes(scaled.problem))
    search.statistics |= {"nodes": 0, "master_solves": 0}
    with suppress(StoppedError):
        if catalogue := _full_catalogue(scaled):
            yield from _explore(scaled, catalogue)
        else:
            yield from solve_by_search(scaled)


def solve_by_search(search: ScaledSearch) -> Iterator[None]:
    with ThreadPoolExecutor(search.run.options.jobs) as threads:
        master = InteriorMaster(search)
        pricer = Pricer(search, master, threads)
        root = Root(search, master, pricer)
        try:
            yield from root.solve()
        finally:
            search.run.statistics["root_rounds"] = master.solves
        Dive(search, master, pricer, root).run()
        yield
        if not search.should_stop() and root.prover.best and search.problem.size <= MOST_BITS:
            yield from _explore_lists(search, pricer, root.prover.best)


def _full_catalogue(search: ScaledSearch) -> Catalogue | None:
    """None if it would outgrow its memory, or a share of the time."""
    problem = search.problem
    run = search.run
    give_up_at = run.seconds + max(run.seconds_left / 3, 3)

    def should_stop() -> bool:
        if run.seconds > give_up_at:
            raise TooLargeError("branch-price: the routes take too long to list")
        return run.should_stop()

    with suppress(TooLargeError):
        if not too_large_for_a_catalogue(run.instance):
            return build_catalogue(problem, paying_caps(problem).max(axis=1), should_stop)
    return None


def _explore_lists(search: ScaledSearch, pricer: Pricer, proof: Round) -> Iterator[None]:
    """A tree that reaches its list's ceiling is followed by one over a longer list."""
    route_days, most = SEARCHING.listed
    while route_days <= most and not (search.should_stop() or search.run.exhausted):
        search.ceiling = math.inf
        if listing := list_routes(pricer, proof, search.bound, search.cutoff, route_days):
            search.ceiling = listing.ceiling
            yield from _explore(search, listing.catalogue)
        route_days *= 4


def _explore(search: ScaledSearch, catalogue: Catalogue) -> Iterator[None]:
    statistics = search.run.statistics
    before = search.run.iteration
    statistics["catalogue_routes"] = len(catalogue.fixed)
    master = TableauMaster(search.problem, catalogue, search.should_stop)
    try:
        yield from Tree(search, master).explore()
    finally:
        statistics["nodes"] += search.run.iteration - before
        statistics["master_solves"] += master.solves

"""`--method branch-price`, from top to bottom.

A small instance gets a catalogue of every route worth driving, and a tree over it. Any other is first bounded
by a root that prices by search. The routes that a plan near that bound can use are then enumerated, and the
tree runs over those.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from lcirp.formulations.branch_price.master.first_order import FirstOrderMaster
from lcirp.formulations.branch_price.parameters import ENUMERATION
from lcirp.formulations.branch_price.pricing.search.pricer import SearchPricer, SearchRound
from lcirp.formulations.branch_price.root.column_generation import Root
from lcirp.formulations.branch_price.root.diving import Dive
from lcirp.formulations.branch_price.root.route_enumeration import enumerate_routes
from lcirp.formulations.branch_price.routes.catalogue import MOST_BITS, Catalogue
from lcirp.formulations.branch_price.routes.enumeration import build_catalogue
from lcirp.formulations.branch_price.scaled_search import ScaledSearch
from lcirp.formulations.branch_price.size import too_large, too_large_for_a_catalogue
from lcirp.formulations.branch_price.stopping import StoppedError
from lcirp.formulations.branch_price.tree.tree import Tree
from lcirp.model.errors import TooLargeError
from lcirp.model.plan import Plan
from lcirp.support.bounds import bound_without_routes, paying_caps
from lcirp.support.search import Search

# A full catalogue is given up after a third of the time that is left. In a short run it may take so many
# seconds, but never more than half of the time: the search needs the rest for a plan and a bound.
_LEAST_CATALOGUE_SECONDS = 3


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
    no_routes = Plan(((),) * scaled.problem.days)
    search.offer(no_routes)
    scaled.raise_bound(bound_without_routes(scaled.problem))
    search.statistics |= {"nodes": 0, "master_solves": 0}
    with suppress(StoppedError):
        catalogue = _full_catalogue(scaled)
        if catalogue is None:
            yield from _solve_by_search(scaled)
        else:
            yield from _explore(scaled, catalogue)


def _full_catalogue(search: ScaledSearch) -> Catalogue | None:
    """Every route worth driving. None if they would outgrow their memory, or their share of the time."""
    run = search.run
    if too_large_for_a_catalogue(run.instance):
        return None
    in_a_short_run = min(_LEAST_CATALOGUE_SECONDS, run.seconds_left / 2)
    give_up_at = run.seconds + max(run.seconds_left / 3, in_a_short_run)

    def should_stop() -> bool:
        if run.seconds > give_up_at:
            raise TooLargeError("branch-price: the routes take too long to list")
        return run.should_stop()

    try:
        return build_catalogue(search.problem, paying_caps(search.problem).max(axis=1), should_stop)
    except TooLargeError:
        return None


def _solve_by_search(search: ScaledSearch) -> Iterator[None]:
    with ThreadPoolExecutor(search.run.options.jobs) as threads:
        master = FirstOrderMaster(search.problem, search.should_stop)
        pricer = SearchPricer(master, threads, search.should_stop)
        root = Root(search, master, pricer)
        try:
            yield from root.solve()
        finally:
            search.run.statistics["root_rounds"] = master.solves
        Dive(search, master, pricer, root).run()
        yield
        proof = root.prover.best
        if not search.should_stop() and proof is not None and search.problem.size <= MOST_BITS:
            yield from _enumerate_and_explore(search, pricer, proof)


def _enumerate_and_explore(search: ScaledSearch, pricer: SearchPricer, proof: SearchRound) -> Iterator[None]:
    """A tree whose bound reaches its catalogue's ceiling is followed by one over a larger catalogue."""
    route_days = ENUMERATION.first_route_days
    while route_days <= ENUMERATION.most_route_days:
        if search.should_stop() or search.run.exhausted:
            return
        search.ceiling = math.inf
        enumerated = enumerate_routes(pricer, proof, search.bound, search.cutoff, route_days)
        if enumerated is not None:
            search.ceiling = enumerated.ceiling
            yield from _explore(search, enumerated.catalogue)
        route_days *= ENUMERATION.growth


def _explore(search: ScaledSearch, catalogue: Catalogue) -> Iterator[None]:
    statistics = search.run.statistics
    statistics["catalogue_routes"] = catalogue.route_count
    tree = Tree(search, catalogue)
    try:
        yield from tree.explore()
    finally:
        statistics["nodes"] += tree.nodes_visited
        statistics["master_solves"] += tree.master.solves

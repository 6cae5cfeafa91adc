"""Runs of lcirp's own that `lcirp.solve` does not offer. A worker calls each in its place."""

from functools import partial

from lcirp.benchmarks.campaign.runs import Run
from lcirp.benchmarks.compare.daily import plan_daily
from lcirp.heuristics import tsga_lns
from lcirp.model.errors import SolverError
from lcirp.run.solve import run_search
from lcirp.support.result import Result
from lcirp.support.search import Search


def deliver_daily(run: Run) -> Result:
    """Each day's net demand, on the cheapest routes."""
    return plan_daily(run.instance, run.options.time_limit)


def tsga_lns_with(settings: tsga_lns.Settings, run: Run) -> Result:
    """TSGA-LNS under one reading of the paper. Readings compare only if each runs all its generations."""
    search = Search(run.instance, run.options, "tsga-lns")
    result = run_search(search, partial(tsga_lns.run, settings=settings))
    if result.statistics["cut_short"] and not result.interrupted:
        raise SolverError("the time limit cut it short")
    return result

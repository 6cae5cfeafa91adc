"""What `--method NAME` runs: one method alone, or a schedule of several."""

from lcirp.run import auto, extended, milp_start
from lcirp.run.dispatch import run_method
from lcirp.runtime.default_solver import DEFAULT_SOLVER
from lcirp.support.extended_search import ExtendedSearch
from lcirp.support.search import Search


def run_named_method(search: Search) -> None:
    if isinstance(search, ExtendedSearch) or search.solver != DEFAULT_SOLVER:
        _run_milp_whatever_the_name(search)
    elif search.method == "auto":
        auto.run(search)
    elif search.method == "milp":
        milp_start.run(search)
    else:
        run_method(search)


def _run_milp_whatever_the_name(search: Search) -> None:
    """Only milp takes an extension or another solver, so `auto` then means milp."""
    if search.method == "auto":
        search.statistics["exact_method"] = "milp"
    with search.stage("milp", iterations=search.options.iterations):
        if isinstance(search, ExtendedSearch):
            extended.run(search)
        else:
            milp_start.run(search)

"""What `--method NAME` runs: one method alone, or a schedule of several."""

from lcirp.run import auto, milp_start
from lcirp.run.dispatch import run_method
from lcirp.support.search import Search


def run_named_method(search: Search) -> None:
    if search.method == "auto":
        auto.run(search)
    elif search.method == "milp":
        milp_start.run(search)
    else:
        run_method(search)

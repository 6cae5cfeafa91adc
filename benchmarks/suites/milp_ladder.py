"""milp beside its models handed straight to HiGHS, on the study's ladder; and what exactness costs."""

from collections.abc import Sequence

import pandas as pd

from lcirp.benchmarks.campaign.suite_store import SuiteRun, SuiteStore
from lcirp.benchmarks.paper.cases import Case, instance_of
from lcirp.benchmarks.paper.design import FULL
from lcirp.benchmarks.recording import milp_runs
from lcirp.benchmarks.recording.options import add_time_factor, suite_parser
from lcirp.benchmarks.recording.pages import footer, origins_of, rows_of, write_page
from lcirp.benchmarks.recording.runs import complete, suite_run
from lcirp.benchmarks.tables.table import Table

LADDER = FULL.rungs()
# Small enough for both models to be proven.
EXACTNESS_CASES = [Case(5, 3), Case(5, 3, full_service=True), Case(5, 3, scenarios=10), Case(5, 4)]
SECONDS_AT_MEAN_DEMAND = 30
SECONDS_UNDER_SCENARIOS = 20
SECONDS_TO_PROVE = 40

# By runner, what a worker calls in place of `lcirp.solve`.
SOLVERS = {
    "milp": None,
    "reduced-model": milp_runs.reduced_model_by_highs,
    "exact-model": milp_runs.exact_model_by_highs,
    "milp-reduced": None,
    "milp-exact": milp_runs.milp_on_the_exact_model,
}
LADDER_RUNNERS = ("milp", "reduced-model", "exact-model")
EXACTNESS_RUNNERS = ("milp-reduced", "milp-exact")

_FORMATS = {"cost": ",.2f", "bound": ",.2f", "gap": ".3%", "time_limit": "g", "seconds": ".1f"}


def run_of(case: Case, runner: str, seconds: float) -> SuiteRun:
    name = case.label.replace(",", "").replace(" ", "-")
    return suite_run(name, instance_of(case), "milp", seconds, solver=SOLVERS[runner], runner=runner)


def ladder_table(rows: pd.DataFrame) -> Table:
    # A run without a plan or without a bound has proven nothing.
    gaps = rows.pivot(index="case", columns="runner", values="gap").astype(float).fillna(1.0)
    is_proven = rows[rows["runner"] == "milp"].set_index("case")["status"] == "optimal"
    no_wider = is_proven | (gaps["milp"] <= gaps["reduced-model"])
    note = (
        f"One core a run. milp is proven, or its gap is no wider than the reduced model's, on "
        f"{no_wider.sum()} of {len(no_wider)} cases. reduced-model is the model that milp solves, and "
        "exact-model is that of build_model. Each is handed to HiGHS by Pyomo, with HiGHS's own options and "
        "the whole time limit, and with no start, cuts or breakpoints. Every cost is the evaluator's, so a "
        "gap includes what a model under-estimates of decay."
    )
    columns = ["case", "runner", "status", "cost", "bound", "gap", "time_limit", "seconds"]
    return Table("milp beside its models handed to HiGHS", rows[columns], _FORMATS, note)


def exactness_table(rows: pd.DataFrame) -> Table:
    reduced = rows[rows["runner"] == "milp-reduced"].set_index("case")
    exact = rows[rows["runner"] == "milp-exact"].set_index("case")
    both_proven = (reduced["status"] == "optimal") & (exact["status"] == "optimal")
    frame = pd.DataFrame(
        {
            "reduced cost": reduced["cost"],
            "exact cost": exact["cost"],
            "reduced seconds": reduced["seconds"],
            "exact seconds": exact["seconds"],
            "times as long": (exact["seconds"] / reduced["seconds"]).where(both_proven),
        }
    )
    formats = {name: ",.2f" if name.endswith("cost") else ".1f" for name in frame.columns}
    note = (
        "milp solves the reduced model, and with an extension that adds nothing, the exact one. One core, at "
        f"most {rows['time_limit'].max():g} s a run. Both prove {both_proven.sum()} of {len(frame)} cases, "
        "and only those have a ratio."
    )
    return Table("What exactness costs", frame.reset_index(), formats, note)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="milp")
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time (default: %(default)d)")
    add_time_factor(parser)
    options = parser.parse_args(arguments)

    ladder = []
    for case in LADDER:
        seconds = SECONDS_UNDER_SCENARIOS if case.scenarios else SECONDS_AT_MEAN_DEMAND
        ladder += [run_of(case, runner, seconds * options.time_factor) for runner in LADDER_RUNNERS]
    seconds_to_prove = SECONDS_TO_PROVE * options.time_factor
    exactness = [
        run_of(case, runner, seconds_to_prove) for case in EXACTNESS_CASES for runner in EXACTNESS_RUNNERS
    ]
    runs = [*ladder, *exactness]
    store = SuiteStore(options.out, options.commit)
    complete(store, runs, options.jobs)

    tables = [ladder_table(rows_of(store, ladder)), exactness_table(rows_of(store, exactness))]
    ending = footer("milp_ladder", origins_of(store, runs))
    write_page(options.out, "milp", tables, rows_of(store, runs), ending)


if __name__ == "__main__":
    main()

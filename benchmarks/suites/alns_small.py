"""alns against proofs, on seeded small cases of widely varying kinds and scales."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from lcirp.benchmarks.campaign.suite_store import SuiteRun, SuiteStore
from lcirp.benchmarks.recording.options import add_seeds, add_time_limit, suite_parser
from lcirp.benchmarks.recording.pages import footer, origins_of, write_page
from lcirp.benchmarks.recording.runs import complete, suite_run
from lcirp.benchmarks.recording.small_cases import kind_of, small_case
from lcirp.benchmarks.tables.table import Table

NEAR = 0.01
LATE_SECONDS = 0.5  # a run without a plan goes on a little beyond its limit
PROOF_SECONDS = 10
MORE_TIME = 10  # the factor for a second run after a miss, which shows whether time was all that it lacked


class Trial(NamedTuple):
    """One seed of alns on one case."""

    case: int
    proof: SuiteRun
    search: SuiteRun
    longer: SuiteRun  # made only after a miss


def trials_of(cases: int, seconds: float, seeds: int) -> list[Trial]:
    trials = []
    for case in range(cases):
        instance = small_case(case)
        name = instance.name
        proof = suite_run(name, instance, "branch-price", PROOF_SECONDS, recorded=False)
        for seed in range(seeds):
            search = suite_run(name, instance, "alns", seconds, seed, recorded=False)
            longer = suite_run(
                name, instance, "alns", MORE_TIME * seconds, seed, runner="longer", recorded=False
            )
            trials.append(Trial(case, proof, search, longer))
    return trials


def measure(store: SuiteStore, trials: Sequence[Trial]) -> list[dict[str, Any]]:
    """Do the runs, and give a row for each trial."""
    proofs = dict.fromkeys(trial.proof for trial in trials)  # the seeds of a case share theirs
    complete(store, [*proofs, *(trial.search for trial in trials)])
    complete(store, [trial.longer for trial in trials if _is_missed(store, trial)])
    return [_row(store, trial) for trial in trials]


def _is_missed(store: SuiteStore, trial: Trial) -> bool:
    bound = store.read(trial.proof).bound
    cost = store.read(trial.search).cost
    if bound is None:
        return False
    return cost is None or cost > bound * (1 + NEAR)


def _row(store: SuiteStore, trial: Trial) -> dict[str, Any]:
    proof = store.read(trial.proof)
    search = store.read(trial.search)
    return {
        "case": trial.case,
        "kind": kind_of(trial.case),
        "proof": proof.status,
        "bound": proof.bound,
        "seed": trial.search.options.seed,
        "cost": search.cost,
        "seconds": search.seconds,
        "longer cost": store.read(trial.longer).cost if _is_missed(store, trial) else None,
    }


def tables(runs: pd.DataFrame, seconds: float) -> list[Table]:
    """A gap is to the proven bound, so it is never too small."""
    cost = runs["cost"].astype(float)
    bound = runs["bound"].astype(float)
    runs = runs.assign(gap=(cost / bound - 1).where(cost != bound, 0.0))  # both can be 0
    runs["longer gap"] = runs["longer cost"].astype(float) / bound - 1
    proven = bound.notna()
    infeasible = runs["proof"] == "infeasible"
    flags = {
        "runs": pd.Series(True, runs.index),
        "no plan exists": infeasible,
        "no bound": ~proven & ~infeasible,
        "within 1%": proven & (runs["gap"] <= NEAR),
        "above 1%": proven & (runs["gap"] > NEAR),
        "plan not found": proven & cost.isna(),
        "late": runs["seconds"] > seconds + LATE_SECONDS,
    }
    counts = pd.DataFrame(flags).groupby(runs["kind"], sort=False).sum()
    counts.loc["all"] = counts.sum()
    missed = runs[flags["above 1%"] | flags["plan not found"] | flags["late"]]
    summary = (
        f"One core, {seconds:g} s a run; the longest took {runs['seconds'].max():.2f} s. branch-price had "
        f"{PROOF_SECONDS} s for each proof. Mean gap to the proven bound: {runs['gap'][proven].mean():.3%}."
    )
    longer = f"The longer gap is that of a second run, of {MORE_TIME * seconds:g} s."
    formats = {"bound": ",.6g", "cost": ",.6g", "gap": ".2%", "longer gap": ".2%", "seconds": ".2f"}
    return [
        Table("alns on small cases", counts.reset_index(), {}, summary),
        Table("Misses", missed.drop(columns="longer cost"), formats, longer),
    ]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="small-cases")
    add_time_limit(parser, 0.3)
    add_seeds(parser, 1)
    parser.add_argument("--cases", type=int, default=1000, help="how many (default: %(default)d)")
    options = parser.parse_args(arguments)

    store = SuiteStore(options.out, options.commit)
    trials = trials_of(options.cases, options.time_limit, options.seeds)
    rows = pd.DataFrame(measure(store, trials))

    limits = f"--time-limit {options.time_limit:g} --seeds {options.seeds}"
    origins = origins_of(store, [trial.search for trial in trials])
    ending = footer(f"alns_small --cases {options.cases} {limits}", origins)
    write_page(options.out, "small", tables(rows, options.time_limit), rows, ending)


if __name__ == "__main__":
    main()

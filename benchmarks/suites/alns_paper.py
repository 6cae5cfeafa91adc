"""alns on the paper's case: beside the proven optimum and TSGA-LNS, or beside a bound under scenarios."""

import math
from collections.abc import Sequence
from statistics import fmean

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.suite_store import StoredRun, SuiteStore
from lcirp.benchmarks.recording.options import add_seeds, add_time_limit, suite_parser
from lcirp.benchmarks.recording.pages import alns_row, footer, origins_of, table_of, write_page
from lcirp.benchmarks.recording.runs import complete, suite_run
from lcirp.run.methods import DEFAULT_TIME_LIMIT

_REACHED = 1e-7  # a smaller gap is the solvers' rounding


def cost_of(run: StoredRun) -> float:
    return math.inf if run.cost is None else run.cost


def seconds_to_reach(run: StoredRun, cost: float) -> float:
    for point in run.history:
        if point.cost is not None and point.cost <= cost:
            return point.seconds
    return math.inf


def race_against_tsga(rows: pd.DataFrame, ours: Sequence[StoredRun], theirs: Sequence[StoredRun]) -> str:
    """Add a column with the seconds that each run needed to pass TSGA-LNS's mean cost, and sum it up."""
    their_cost = fmean(cost_of(run) for run in theirs)
    their_seconds = fmean(run.seconds for run in theirs)
    rows["seconds_to_tsga_mean"] = [seconds_to_reach(run, their_cost) for run in ours]
    our_seconds = rows["seconds_to_tsga_mean"].mean()
    return (
        f"TSGA-LNS's mean is {their_cost:,.2f} in {their_seconds:.2f} s; alns passes it after "
        f"{our_seconds:.4f} s on average, 1/{their_seconds / our_seconds:,.0f} of that time."
    )


def gaps_to_proof(rows: pd.DataFrame, proof: StoredRun) -> str:
    """Add a column with each run's gap, if the proof gave a bound, and sum it up."""
    is_optimal = proof.status == "optimal"
    reference = proof.cost if is_optimal else proof.bound
    if not reference:
        return "No bound was proven in time."
    rows["gap"] = rows["cost"] / reference - 1
    gaps = rows["gap"]
    return (
        f"Gap to the proven {'optimum' if is_optimal else 'bound'} of {reference:,.2f}: "
        f"mean {gaps.mean():.3%}, worst {gaps.max():.3%}; "
        f"{(gaps < _REACHED).sum()} of {len(gaps)} runs reach it."
    )


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="alns")
    add_time_limit(parser, 10)
    add_seeds(parser, 10)
    parser.add_argument("--instance", default="paper-15")
    parser.add_argument("--scenarios", type=int, help="sampled with scenario seed 0")
    parser.add_argument("--proof-limit", type=float, default=120, help="seconds for branch-price")
    parser.add_argument("--tsga-seeds", type=int, default=0, help="full runs of TSGA-LNS to set beside")
    options = parser.parse_args(arguments)

    instance = lcirp.load(options.instance, scenarios=options.scenarios)
    page = f"{instance.name}-{options.scenarios}-scenarios" if options.scenarios else instance.name
    rivals = [
        suite_run(page, instance, "tsga-lns", DEFAULT_TIME_LIMIT, seed, recorded=False)
        for seed in range(options.tsga_seeds)
    ]
    runs = [
        suite_run(instance.name, instance, "alns", options.time_limit, seed, runner=page, with_history=True)
        for seed in range(options.seeds)
    ]
    store = SuiteStore(options.out, options.commit)
    complete(store, [*rivals, *runs])
    best = min(runs, key=lambda run: cost_of(store.read(run)))
    proof = suite_run(
        page, instance, "branch-price", options.proof_limit, start=store.plan(best), recorded=False
    )
    complete(store, [proof])

    rows = pd.DataFrame([alns_row(store, run) for run in runs])
    evaluations = [store.priced(run) for run in runs]
    rows["fill_rate"] = [evaluation.fill_rate if evaluation else math.nan for evaluation in evaluations]
    race = ""
    if rivals:
        race = race_against_tsga(rows, [store.read(run) for run in runs], [store.read(run) for run in rivals])
    summary = f"{gaps_to_proof(rows, store.read(proof))} {race}".strip()
    sampled = f" --scenarios {options.scenarios}" if options.scenarios else ""
    command = (
        f"alns_paper --instance {instance.name}{sampled} --time-limit {options.time_limit:g} "
        f"--seeds {options.seeds} --proof-limit {options.proof_limit:g} --tsga-seeds {options.tsga_seeds}"
    )
    table = table_of(f"alns on {page}", rows, summary)
    write_page(options.out, page, [table], rows, footer(command, origins_of(store, runs)))


if __name__ == "__main__":
    main()

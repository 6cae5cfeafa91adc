"""How far TSGA-LNS ends from the optimum, under each reading of what the paper leaves open."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from scipy.stats import sem

import lcirp
from lcirp.benchmarks.campaign.suite_store import SuiteStore
from lcirp.benchmarks.compare.options import DAILY
from lcirp.benchmarks.recording.options import add_half, add_seeds, add_time_factor, suite_parser
from lcirp.benchmarks.recording.pages import footer, origins_of, rows_of, write_page
from lcirp.benchmarks.recording.runs import all_are_stored, complete, suite_run
from lcirp.benchmarks.recording.solvers import deliver_daily, tsga_lns_with
from lcirp.benchmarks.tables.table import Table
from lcirp.heuristics.tsga_lns import LITERAL, Settings

_EXACT = Settings(draws=(1, 1))
# The slow ones come last, so that a run that is stopped has the others.
READINGS = {
    "default": Settings(),
    "exact-draws": _EXACT,
    "narrow-draws": Settings(draws=(0.8, 1.2)),
    "wide-draws": Settings(draws=(0, 2)),
    "gross-demand": Settings(net_of_stock=False),
    "daily-visits-first": Settings(fewest_visits=1),
    "one-day-visits-first": Settings(one_day_share=1),
    "no-cancelling": Settings(cancel_chance=0),
    "mutate-matrix": Settings(mutated="matrix"),
    "keep-best": Settings(reinsertion="best"),
    "exact-draws-keep-best": replace(_EXACT, reinsertion="best"),
    "exact-draws-daily-visits": replace(_EXACT, fewest_visits=1),
    "cross-retailers": Settings(crossed="retailers"),
    "cross-genes": Settings(crossed="genes"),
    "mutate-gene": Settings(mutated="gene"),
    "full-inner-runs": Settings(inner_patience=None),
    "literal": LITERAL,
}
# The readings without the default's shortcuts, which show what those cost.
SHORTCUT_TESTS = ("full-inner-runs", "literal")
REFERENCE_SECONDS = 300
GUARD_SECONDS = 36_000  # a run of tsga-lns ends by its generations


def table(frame: pd.DataFrame, title: str) -> Table:
    """`frame` has a row for each run, with its fill rate."""
    reference = frame[frame["runner"] == "auto"].iloc[0]
    proven = reference["status"] == "optimal"
    value = float(frame["cost"].min() if proven else reference["bound"])
    runs = frame[frame["runner"] != "auto"].assign(gap=frame["cost"] / value - 1)
    rows = runs.groupby("runner", sort=False, as_index=False).agg(
        plans=("cost", "count"),
        cost=("cost", "mean"),
        gap=("gap", "mean"),
        error=("gap", "sem"),
        best=("gap", "min"),
        worst=("gap", "max"),
        fill=("fill_rate", "mean"),
        seconds=("cpu_seconds", "mean"),
    )
    rows = rows.sort_values("gap", kind="stable").rename(columns={"runner": "reading", "error": "std. error"})
    rows.insert(1, "settings", [_changes(name) for name in rows["reading"]])
    gaps = rows[rows["reading"] != DAILY].set_index("reading")["gap"]
    note = (
        f"Gaps are to the proven {'optimum' if proven else 'lower bound'}, {value:,.2f}. Cost, gap, fill and "
        f"processor seconds are means over the seeds. The readings range from {gaps.min():.1%} "
        f"({gaps.idxmin()}) to {gaps.max():.1%} ({gaps.idxmax()}). {DAILY} is no reading: it brings each "
        "day's net demand on the cheapest routes."
    )
    formats = dict.fromkeys(("gap", "std. error", "best", "worst"), ".2%")
    formats |= {"cost": ",.2f", "fill": ".1%", "seconds": ",.1f"}
    return Table(title, rows, formats, " ".join([note, *_shortcuts(runs)]))


def _changes(reading: str) -> str:
    """Its settings that differ from the default."""
    default = Settings()
    settings = vars(READINGS.get(reading, default))
    return ", ".join(f"{key}={value!r}" for key, value in settings.items() if value != getattr(default, key))


def _shortcuts(runs: pd.DataFrame) -> list[str]:
    """A seed's runs share their first population, so they are paired."""
    costs = runs.pivot(index="seed", columns="runner", values="cost")
    sentences = []
    for name in SHORTCUT_TESTS:
        if {name, "default"} <= set(costs.columns):
            change = (costs["default"] / costs[name] - 1).dropna().to_numpy(float)
            error = f", with a standard error of {sem(change):.2%}" if len(change) > 1 else ""
            sentences.append(f"Seed by seed, default costs {change.mean():+.2%} against {name}{error}.")
    return sentences


def _command(readings: Sequence[str]) -> str:
    """The shortest command that chooses these readings."""
    skipped = [name for name in READINGS if name not in readings]
    if not skipped:
        return "tsga_readings"
    if len(readings) < len(skipped):
        return f"tsga_readings --only {' '.join(readings)}"
    return f"tsga_readings --skip {' '.join(skipped)}"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="readings")
    parser.add_argument("--instance", default="paper-15")
    parser.add_argument("--generations", type=int, help="in place of the paper's 50, for a trial")
    parser.add_argument("--only", nargs="+", choices=READINGS, default=list(READINGS), metavar="READING")
    parser.add_argument("--skip", nargs="+", choices=READINGS, default=[], metavar="READING")
    add_seeds(parser, 10)
    add_time_factor(parser)
    add_half(parser, of="seed")
    options = parser.parse_args(arguments)
    readings = [name for name in READINGS if name in options.only and name not in options.skip]
    if options.seeds < 1 or not readings:
        parser.error("expected at least one seed and one reading")

    instance = lcirp.load(options.instance)
    generations = options.generations
    case = Path(options.instance).stem
    if generations is not None:
        case += f"-{generations}-generations"
    limit = REFERENCE_SECONDS * options.time_factor
    guard = GUARD_SECONDS * options.time_factor
    runs = [
        suite_run(case, instance, "auto", limit),
        suite_run(case, instance, DAILY, limit, solver=deliver_daily),
    ]
    for name in readings:
        solver = partial(tsga_lns_with, READINGS[name])
        runs += [
            suite_run(
                case, instance, "tsga-lns", guard, seed, iterations=generations, solver=solver, runner=name
            )
            for seed in range(options.seeds)
        ]
    store = SuiteStore(options.out, options.commit)
    if options.half is None:
        complete(store, runs)
    else:
        complete(store, [run for run in runs if run.options.seed % 2 == options.half - 1])
    if not all_are_stored(store, runs):
        return

    rows = rows_of(store, runs)
    evaluations = [store.priced(run) for run in runs]
    fill_rates = [evaluation.fill_rate if evaluation else math.nan for evaluation in evaluations]
    title = f"Readings of TSGA-LNS on {case}, seeds 0 to {options.seeds - 1}"
    ending = footer(_command(readings), origins_of(store, runs))
    write_page(options.out, "readings", [table(rows.assign(fill_rate=fill_rates), title)], rows, ending)


if __name__ == "__main__":
    main()

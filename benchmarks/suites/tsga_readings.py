"""How far TSGA-LNS ends from the optimum, under each reading of what the paper leaves open."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from scipy.stats import sem

import lcirp
from lcirp.benchmarks.compare.daily import plan_daily
from lcirp.benchmarks.compare.options import DAILY
from lcirp.benchmarks.suites.saved_runs import Run, complete, priced, row_of, suite_parser, write_report
from lcirp.benchmarks.tables.table import Table
from lcirp.heuristics import tsga_lns
from lcirp.heuristics.tsga_lns import LITERAL, Settings
from lcirp.run.solve import run_search
from lcirp.support.result import Result
from lcirp.support.search import Options, Search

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
SHORTCUT_TESTS = ("full-inner-runs", "literal")
REFERENCE_SECONDS, GUARD_SECONDS = 300, 36_000  # a run of tsga-lns ends by its generations


def solve_with(settings: Settings, generations: int | None, run: Run) -> Result:
    search = Search(run.instance, Options(run.seconds, generations, seed=run.seed), "tsga-lns")
    result = run_search(search, partial(tsga_lns.run, settings=settings))
    if result.statistics["cut_short"] and not result.interrupted:
        raise SystemExit(f"{run.runner}, seed {run.seed}: the time limit cut it short")
    return result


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
    rows.insert(1, "settings", [_changes(READINGS[n]) if n in READINGS else "" for n in rows["reading"]])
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


def _changes(settings: Settings) -> str:
    return ", ".join(f"{k}={v!r}" for k, v in vars(settings).items() if v != getattr(Settings(), k))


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


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, None, "readings")
    parser.add_argument("--instance", default="paper-15")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--generations", type=int, help="in place of the paper's 50, for a trial")
    parser.add_argument("--only", nargs="+", choices=READINGS, default=list(READINGS), metavar="READING")
    parser.add_argument("--skip", nargs="+", choices=READINGS, default=[], metavar="READING")
    parser.add_argument("--half", type=int, choices=(1, 2), help="run every other seed")
    options = parser.parse_args(arguments)
    names = [name for name in READINGS if name in options.only and name not in options.skip]
    if options.seeds < 1 or not names:
        parser.error("expected at least one seed and one reading")
    instance = lcirp.load(options.instance)
    generations = options.generations
    case = Path(options.instance).stem + ("" if generations is None else f"-{generations}-generations")
    limit = REFERENCE_SECONDS * options.time_factor
    guard = GUARD_SECONDS * options.time_factor
    runs = [
        Run(case, instance, "auto", limit),
        Run(case, instance, DAILY, limit, solver=lambda run: plan_daily(run.instance, run.seconds)),
        *(
            Run(case, instance, name, guard, seed, solver=partial(solve_with, READINGS[name], generations))
            for name in names
            for seed in range(options.seeds)
        ),
    ]
    lcirp.solve(lcirp.load("paper-5x3"), "tsga-lns", iterations=0)  # so that no run pays for the kernels
    complete([r for r in runs if options.half in (None, r.seed % 2 + 1)], options.out, options.commit)
    if not all(run.path(options.out).exists() for run in runs):
        print("The table waits for the other half.")
        return
    fill_rates = [evaluation.fill_rate if (evaluation := priced(run, options.out)) else None for run in runs]
    frame = pd.DataFrame([row_of(run, options.out) for run in runs]).assign(
        fill_rate=pd.Series(fill_rates, dtype=float)
    )
    title = f"Readings of TSGA-LNS on {case}, seeds 0 to {options.seeds - 1}"
    skipped = [name for name in READINGS if name not in names]
    choice = ["--only", *names] if len(names) < len(skipped) else ["--skip", *skipped] if skipped else []
    command = " ".join(["tsga_readings", *choice])
    write_report(options.out, "readings", [table(frame, title)], runs, command)


if __name__ == "__main__":
    main()

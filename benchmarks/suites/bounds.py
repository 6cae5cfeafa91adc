"""The certified gaps of `auto` from 15 to 200 retailers, beside published bounds or another lcirp.

Each run is a new process, and has the machine to itself. The baseline runs only some of the cases. Runs are
saved as they end, and the same command resumes.
"""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from lcirp.benchmarks.campaign.runs import Point
from lcirp.benchmarks.campaign.suite_store import StoredRun, SuiteStore
from lcirp.benchmarks.recording.commands import CURRENT, Case, baseline_of, compile_kernels
from lcirp.benchmarks.recording.options import add_baseline, suite_parser
from lcirp.benchmarks.recording.pages import footer, origins_of
from lcirp.benchmarks.recording.runs import complete
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text
from lcirp.instances.generator import generate_toml
from lcirp.model.errors import SolverError

SECONDS = {20: 300, 25: 120, 50: 60, 100: 120, 200: 300}  # by retailers
SEEDS = 2
PLOTTED_RETAILERS = (25, 50, 100, 200)
BESIDE_BASELINE = ("generated-25-0", "generated-50-0", "paper-15-fast-decay")
PUBLISHED_ROUNDING = 0.011  # costs are published to the cent
_MONEY = ("cost", "bound", "best known", "published bound", "baseline cost", "baseline bound")
_FORMATS = dict.fromkeys(_MONEY, ",.2f") | {"gap": ".2%", "seconds": ".1f", "seconds to 5%": ".1f"}


def cases_in(folder: Path, unlike: Path, dimacs: Path | None) -> Iterator[Case]:
    """Generated instances are written to `folder`."""

    def generated(retailers: int, days: int, seed: int) -> str:
        path = folder / f"generated-{retailers}x{days}-{seed}.toml"
        write_text(path, generate_toml(retailers, days, seed))
        return str(path)

    group = "too many routes to list"
    fast_decay = {"product.price": 40, "product.decay_rate": 0.03}
    yield Case(group, "paper-15-fast-decay", "paper-15", 60, settings=fast_decay)
    yield Case(group, "unlike-17", str(unlike / "unlike-17.toml"), 60)
    group = "scenarios and long horizons"
    yield Case(group, "generated-50-0-10-scenarios", generated(50, 7, 0), 120, scenarios=10)
    yield Case(group, "generated-200-0-31-days", generated(200, 31, 0), 60)
    if dimacs is not None:
        for retailers, holding in product((25, 50), "HL"):
            name = f"S_abs1n{retailers}_3_{holding}6"
            yield Case("DIMACS", name, str(dimacs / f"{name}.dat"), 120)
    for seed in range(SEEDS):
        for retailers, seconds in SECONDS.items():
            yield Case("generated", f"generated-{retailers}-{seed}", generated(retailers, 7, seed), seconds)


def row_of(case: Case, ours: StoredRun, baseline: StoredRun | None) -> dict[str, Any]:
    return {
        "group": case.group,
        "case": case.name,
        "time limit": case.seconds,
        "status": ours.status,
        "cost": ours.cost,
        "bound": ours.bound,
        "gap": ours.gap,
        "seconds": ours.seconds,
        "seconds to 5%": _seconds_to_5_percent(ours.history),
        "MB": ours.peak_mb,
        "baseline cost": baseline.cost if baseline else None,
        "baseline bound": baseline.bound if baseline else None,
        "baseline MB": baseline.peak_mb if baseline else None,
    }


def _seconds_to_5_percent(history: Sequence[Point]) -> float | None:
    for point in history:
        if point.cost and point.bound and point.bound >= 0.95 * point.cost:
            return point.seconds
    return None


def with_published(runs: pd.DataFrame, dimacs: Path) -> pd.DataFrame:
    known = pd.read_csv(dimacs / "best_known.csv").set_index("instance")
    runs["best known"] = runs["case"].map(known["best_known"])
    runs["published bound"] = runs["case"].map(known["lower_bound"])
    wrong = runs["case"][runs["bound"] > runs["best known"] + PUBLISHED_ROUNDING]
    if len(wrong):
        raise SolverError(f"{', '.join(wrong)}: a bound passes the best-known cost")
    return runs


def by_size(runs: pd.DataFrame) -> pd.DataFrame:
    generated = runs[runs["group"] == "generated"]
    retailers = generated["case"].str.split("-").str[1].astype(int).rename("retailers")
    figures = {
        "time limit": "max",
        "proven": "sum",
        "gap": "mean",
        "seconds": "mean",
        "seconds to 5%": "mean",
        "MB": "max",
    }
    marked = generated.assign(proven=generated["status"] == "optimal")
    return marked.groupby(retailers).agg(figures).reset_index()


def report(runs: pd.DataFrame, baseline: str | None, ending: str) -> str:
    """`baseline` is the other version's name."""
    beside = f" The baseline is {baseline}." if baseline else ""
    note = f"generate(retailers, 7, seed), the mean of {SEEDS} seeds. MB is the most of any."
    parts = [
        "# Gaps at every size\n",
        "`auto` on all cores; one run each, seed 0, kernels compiled. A gap is "
        f"(cost − bound) / cost, and `seconds to 5%` is when it first fell to that.{beside}\n",
        to_markdown(Table("By size", by_size(runs), _FORMATS, note)),
        "![Cost and bound over time, and time and memory by size](bounds.png)\n",
    ]
    for group, cases in runs.sort_values("time limit", kind="stable").groupby("group"):
        title = str(group)[0].upper() + str(group)[1:]
        shown = cases.drop(columns="group").dropna(axis=1, how="all")
        note = f"Median gap {cases['gap'].median():.2%}, worst {cases['gap'].max():.2%}."
        parts.append(to_markdown(Table(title, shown, _FORMATS, note)))
    return "\n".join([*parts, ending])


def plot(stored: Mapping[str, StoredRun], sizes: pd.DataFrame) -> Figure:
    """`stored` has each case's run by its name, and `sizes` is the table `by_size`."""
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    over_time, seconds, memory = figure.subplots(1, 3, width_ratios=(2, 1, 1))
    for number, retailers in enumerate(PLOTTED_RETAILERS):
        _plot_progress(over_time, stored[f"generated-{retailers}-0"], f"C{number}", f"{retailers} retailers")
    over_time.set(xscale="log", xlim=(1, 300), ylim=(-0.05, 0.05), xlabel="seconds")
    over_time.set(title="Cost (solid) and bound (dashed), seed 0", ylabel="against the final cost")
    over_time.yaxis.set_major_formatter(PercentFormatter(1, 0))
    over_time.legend(loc="upper right")
    over_time.grid(alpha=0.3)
    _plot_by_size(seconds, sizes, "seconds to 5%", "Seconds to a gap of 5%")
    _plot_by_size(memory, sizes, "MB", "Peak MB")
    return figure


def _plot_progress(axes: Axes, run: StoredRun, colour: str, label: str) -> None:
    end = Point(seconds=run.seconds, cost=run.cost, bound=run.bound)
    points = pd.DataFrame([point.model_dump() for point in (*run.history, end)], dtype=float)
    final_cost = points["cost"].iloc[-1]
    axes.step(
        points["seconds"], points["cost"] / final_cost - 1, "-", where="post", color=colour, label=label
    )
    axes.step(points["seconds"], points["bound"] / final_cost - 1, "--", where="post", color=colour)


def _plot_by_size(axes: Axes, sizes: pd.DataFrame, column: str, title: str) -> None:
    axes.plot(sizes["retailers"], sizes[column], marker="o")
    axes.set(title=title, xlabel="retailers", ylim=(0, 1.1 * sizes[column].max()))
    axes.grid(alpha=0.3)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__)
    parser.add_argument("out", type=Path, help="the folder of results")
    parser.add_argument("--unlike", type=Path, required=True, help="the cases of the benchmark of proofs")
    parser.add_argument("--dimacs", type=Path, help="the folder of the DIMACS .dat files and best_known.csv")
    add_baseline(parser)
    options = parser.parse_args(arguments)

    baseline = baseline_of(options.baseline)
    store = SuiteStore(options.out, options.commit)
    with tempfile.TemporaryDirectory() as folder:
        cases = {case.name: case for case in cases_in(Path(folder), options.unlike, options.dimacs)}
        sides = [CURRENT]
        runs = [case.run_by(CURRENT, with_history=True) for case in cases.values()]
        if baseline is not None:
            sides.append(baseline)
            runs += [cases[name].run_by(baseline) for name in BESIDE_BASELINE]
        if not all(store.has(run) for run in runs):
            # At 20 retailers routes are priced by search, which has kernels of its own.
            compile_kernels(sides, [replace(cases["generated-20-0"], seconds=10)])
        complete(store, runs)

    ours = {run.label: store.read(run) for run in runs if run.release is None}
    theirs = {run.label: store.read(run) for run in runs if run.release is not None}
    rows = pd.DataFrame([row_of(case, ours[name], theirs.get(name)) for name, case in cases.items()])
    if options.dimacs:
        rows = with_published(rows, options.dimacs)
    ending = footer("bounds OUT --unlike FOLDER --dimacs FOLDER", origins_of(store, runs))
    write_text(options.out / "runs.csv", to_csv(rows))
    write_text(options.out / "README.md", report(rows, baseline.release if baseline else None, ending))
    plot(ours, by_size(rows)).savefig(options.out / "bounds.png", dpi=110)


if __name__ == "__main__":
    main()

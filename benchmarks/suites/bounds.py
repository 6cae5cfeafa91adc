"""The certified gaps of `auto` from 15 to 200 retailers, beside published bounds or another lcirp.

Each run is a new process. `auto` has the machine to itself; the baseline takes one core, and runs only some
of the cases. Runs are saved as they end, and the same command resumes.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from lcirp.benchmarks.suites.processes import Case, compile_kernels, saved_run, solve_with
from lcirp.benchmarks.suites.records import add_commit, footer, setting
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text
from lcirp.instances.generator import generate_toml
from lcirp.model.errors import SolverError
from lcirp.runtime.machine import usable_cores

SECONDS = {20: 300, 25: 120, 50: 60, 100: 120, 200: 300}  # by retailers
SEEDS = 2
BESIDE_BASELINE = ("generated-25-0", "generated-50-0", "paper-15-fast-decay")
PUBLISHED_ROUNDING = 0.011  # costs are published to the cent
_MONEY = ("cost", "bound", "best known", "published bound", "baseline cost", "baseline bound")
_FORMATS = dict.fromkeys(_MONEY, ",.2f") | {"gap": ".2%", "seconds": ".1f", "seconds to 5%": ".1f"}


def cases_in(folder: Path, unlike: Path, dimacs: Path | None) -> Iterator[Case]:
    """Made-up instances are written to `folder`."""

    def written(name: str, text: str) -> str:
        write_text(folder / f"{name}.toml", text)
        return str(folder / f"{name}.toml")

    dear = ("paper-15", "--set", "product.price=40", "--set", "product.decay_rate=0.03")
    yield Case("too many routes to list", "paper-15-fast-decay", dear, 60)
    yield Case("too many routes to list", "unlike-17", (str(unlike / "unlike-17.toml"),), 60)
    fifty = written("fifty", generate_toml(50, 7, 0))
    month = written("month", generate_toml(200, 31, 0))
    yield Case(
        "scenarios and long horizons", "generated-50-0-10-scenarios", (fifty, "--scenarios", "10"), 120
    )
    yield Case("scenarios and long horizons", "generated-200-0-31-days", (month,), 60)
    for retailers, holding in product((25, 50), "HL") if dimacs else ():
        name = f"S_abs1n{retailers}_3_{holding}6"
        yield Case("DIMACS", name, (str(Path(dimacs or "") / f"{name}.dat"),), 120)
    for seed, (retailers, seconds) in product(range(SEEDS), SECONDS.items()):
        name = f"generated-{retailers}-{seed}"
        yield Case("generated", name, (written(name, generate_toml(retailers, 7, seed)),), seconds)


def row_of(case: Case, result: dict[str, Any]) -> dict[str, Any]:
    close = (p["seconds"] for p in result["history"] if p["cost"] and (p["bound"] or 0) >= 0.95 * p["cost"])
    row = {"group": case.group, "case": case.name, "time limit": case.seconds}
    row |= {key: result[key] for key in ("status", "cost", "bound", "gap", "seconds")}
    return row | {"seconds to 5%": next(close, None), "MB": result["peak_mb"]}


def with_published(runs: pd.DataFrame, dimacs: Path) -> pd.DataFrame:
    known = pd.read_csv(dimacs / "best_known.csv").set_index("instance")
    runs["best known"] = runs["case"].map(known["best_known"])
    runs["published bound"] = runs["case"].map(known["lower_bound"])
    if (wrong := runs["bound"] > runs["best known"] + PUBLISHED_ROUNDING).any():
        raise SolverError(f"{', '.join(runs['case'][wrong])}: a bound passes the best-known cost")
    return runs


def by_size(runs: pd.DataFrame) -> pd.DataFrame:
    generated = runs[runs["group"] == "generated"]
    sizes = generated["case"].str.split("-").str[1].astype(int).rename("retailers")
    figures: dict[str, Any] = {
        "time limit": "max",
        "status": lambda status: (status == "optimal").sum(),
        "gap": "mean",
    }
    summary = generated.groupby(sizes).agg(
        figures | {"seconds": "mean", "seconds to 5%": "mean", "MB": "max"}
    )
    return summary.rename(columns={"status": "proven"}).reset_index()


def report(runs: pd.DataFrame, commit: str, baseline: str | None) -> str:
    note = f"generate(retailers, 7, seed), the mean of {SEEDS} seeds. MB is the most of any."
    pages = [
        "# Gaps at every size\n",
        "`auto` on all cores; one run each, seed 0, kernels compiled. A gap is "
        "(cost − bound) / cost, and `seconds to 5%` is when it first fell to that."
        + (f" The baseline is {baseline}.\n" if baseline else "\n"),
        to_markdown(Table("By size", by_size(runs), _FORMATS, note)),
        "![Cost and bound over time, and time and memory by size](bounds.png)\n",
    ]
    for group, part in runs.sort_values("time limit", kind="stable").groupby("group"):
        shown = part.drop(columns="group").dropna(axis=1, how="all")
        note = f"Median gap {part['gap'].median():.2%}, worst {part['gap'].max():.2%}."
        pages.append(to_markdown(Table(str(group)[0].upper() + str(group)[1:], shown, _FORMATS, note)))
    return "\n".join(
        [
            *pages,
            footer("bounds OUT --unlike FOLDER --dimacs FOLDER", [setting(commit)]),
        ]
    )


def plot(results: dict[str, dict[str, Any]], sizes: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    over_time, seconds, memory = figure.subplots(1, 3, width_ratios=(2, 1, 1))
    for number, retailers in enumerate(list(SECONDS)[1:]):
        result = results[f"generated-{retailers}-0"]
        points = pd.DataFrame([*result["history"], result])
        for column, dashes, label in (("cost", "-", f"{retailers} retailers"), ("bound", "--", None)):
            above = points[column] / result["cost"] - 1
            over_time.step(points["seconds"], above, dashes, where="post", color=f"C{number}", label=label)
    over_time.set(xscale="log", xlim=(1, 300), ylim=(-0.05, 0.05), xlabel="seconds")
    over_time.set(title="Cost (solid) and bound (dashed), seed 0", ylabel="against the final cost")
    over_time.yaxis.set_major_formatter(PercentFormatter(1, 0))
    over_time.legend(loc="upper right")
    for axes, column, title in (
        (seconds, "seconds to 5%", "Seconds to a gap of 5%"),
        (memory, "MB", "Peak MB"),
    ):
        axes.plot(sizes["retailers"], sizes[column], marker="o")
        axes.set(title=title, xlabel="retailers", ylim=(0, 1.1 * sizes[column].max()))
    for axes in (over_time, seconds, memory):
        axes.grid(alpha=0.3)
    return figure


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder of results")
    parser.add_argument("--unlike", type=Path, required=True, help="the cases of the benchmark of proofs")
    parser.add_argument("--dimacs", type=Path, help="the folder of the DIMACS .dat files and best_known.csv")
    parser.add_argument("--baseline", nargs=2, metavar=("PYTHON", "NAME"), help="another lcirp")
    add_commit(parser)
    options = parser.parse_args(arguments)
    plans = options.out / "plans"
    (other, other_name) = options.baseline or (None, None)
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(usable_cores()) as threads:
        cases = {case.name: case for case in cases_in(Path(folder), options.unlike, options.dimacs)}
        compile_kernels(sys.executable, *([other] if other else []))
        solve_with(sys.executable, cases["generated-20-0"]._replace(seconds=10))  # compiles the search
        ours = {
            name: saved_run(plans / "current" / f"{name}.json", sys.executable, case, ("history", "peak_mb"))
            for name, case in cases.items()
        }
        beside = BESIDE_BASELINE if other else ()
        theirs = threads.map(
            lambda n: saved_run(plans / "baseline" / f"{n}.json", str(other), cases[n]), beside
        )
        baseline = pd.DataFrame(list(theirs), list(beside), ["cost", "bound"]).add_prefix("baseline ")
    runs = pd.DataFrame([row_of(case, ours[name]) for name, case in cases.items()]).join(baseline, on="case")
    runs = with_published(runs, options.dimacs) if options.dimacs else runs
    write_text(options.out / "runs.csv", to_csv(runs))
    write_text(options.out / "README.md", report(runs, options.commit, other_name))
    plot(ours, by_size(runs)).savefig(options.out / "bounds.png", dpi=110)


if __name__ == "__main__":
    main()

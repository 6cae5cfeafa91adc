"""alns on the DIMACS instances of 6 days and 25 or more retailers. It keeps each plan that beats its entry.

Each run is a row of runs.csv as soon as it ends, so the same command resumes.
"""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock

import lcirp
from lcirp.benchmarks.suites.records import footer, load_kernels, setting
from lcirp.benchmarks.suites.saved_runs import suite_parser
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text
from lcirp.instances.formats.dimacs_solution import write_dimacs_solution
from lcirp.model.errors import SolverError

DAYS = 6
FEWEST_RETAILERS = 25
SECONDS_A_RETAILER = 0.55  # the challenge's 192 such instances then take an hour on two cores
# The table gives some costs to six digits only. A plan must beat what such an entry could be rounded from.
_DIGITS = 6
_CENT = 0.01
SOURCE = "the best-known costs in the repository vidalt/HGS-IRP"


def distinct_instances(folder: Path) -> list[str]:
    """The smallest first. Files with the same numbers count once, under the last of their names."""
    files = sorted(folder.glob("*.dat"))
    by_numbers = {tuple(map(float, file.read_text(encoding="utf-8").split())): file.stem for file in files}
    sizes = [(nodes - 1, name) for (nodes, days, *_), name in by_numbers.items() if days == DAYS]
    return [name for retailers, name in sorted(sizes) if retailers >= FEWEST_RETAILERS]


def rounding_of(entry: float) -> float:
    """How far below a published cost its plan could be."""
    last_digit = 10.0 ** (len(str(int(entry))) - _DIGITS)
    shortened = abs(entry / last_digit - round(entry / last_digit)) < 1e-6
    return max(_CENT, last_digit if shortened else 0) / 2


def measure(file: Path, known: dict[Any, Any], factor: float, out: Path) -> dict[str, Any]:
    """The cost is that of the plan with whole quantities, which the challenge asks for."""
    instance = lcirp.load(file)
    limit = SECONDS_A_RETAILER * instance.size * factor
    began = time.process_time()
    result = lcirp.solve(instance, "alns", time_limit=limit)
    if result.interrupted or result.plan is None:
        raise SystemExit(130 if result.interrupted else f"{file.stem}: no plan")
    cpu_seconds = time.process_time() - began
    path = out / "plans" / f"out_{file.stem}.txt"
    cost = round(write_dimacs_solution(path, instance, result.plan, result.seconds).cost, 2)
    best = known["best_known"]
    bound = known["lower_bound"]
    if cost < bound - rounding_of(bound) - _CENT:
        raise SolverError(f"{path}: {cost} is below the published lower bound {bound}")
    beats = cost < best - rounding_of(best)
    if not beats:
        path.unlink()
    row = {"instance": file.stem, "retailers": instance.size, "cost": cost, "best_known": best}
    return row | {"lower_bound": bound, "beats": beats, "time_limit": limit, "cpu_seconds": cpu_seconds}


def tables(runs: pd.DataFrame) -> list[Table]:
    runs = runs.assign(gap=runs["cost"] / runs["best_known"] - 1)
    sizes = runs.groupby("retailers", as_index=False).agg(
        instances=("gap", "size"),
        seconds=("time_limit", "mean"),
        better=("beats", "sum"),
        mean=("gap", "mean"),
        best=("gap", "min"),
        worst=("gap", "max"),
    )
    summary = (
        f"One run of alns an instance, seed 0, on one core. Gaps are to {SOURCE}. {runs['beats'].sum()} of "
        f"{len(runs)} plans are better than their entry there; newer records may exist elsewhere. The mean "
        f"gap of all is {runs['gap'].mean():+.3%}. Files with the same numbers count once."
    )
    better = runs[runs["beats"]][["instance", "cost", "best_known", "gap", "lower_bound"]]
    formats = dict.fromkeys(("cost", "best known", "lower bound"), ",.2f") | {"seconds": ".0f"}
    formats |= dict.fromkeys(("gap", "mean", "best", "worst"), "+.3%")
    return [
        Table(f"DIMACS instances of {DAYS} days", sizes, formats, summary),
        Table(
            "Plans better than their entry",
            better.rename(columns=lambda name: name.replace("_", " ")),
            formats,
            "Each is in plans/, in the challenge's format. The lower bounds are from the same source.",
        ),
    ]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, "holds the .dat files and best_known.csv", "dimacs-records")
    options = parser.parse_args(arguments)
    folder = options.folder
    out = options.out
    published = pd.read_csv(folder / "best_known.csv").set_index("instance").to_dict("index")
    names = distinct_instances(folder)
    if not names:
        parser.error(f"{folder}: no .dat file of {DAYS} days and {FEWEST_RETAILERS} or more retailers")
    (out / "plans").mkdir(parents=True, exist_ok=True)
    load_kernels()
    for name in names if options.half is None else names[options.half - 1 :: 2]:
        if name not in {row["instance"] for row in _rows(out)}:
            row = measure(folder / f"{name}.dat", published[name], options.time_factor, out)
            print(name, row["cost"], row["best_known"], flush=True)
            with FileLock(out / ".lock"):
                _save([*_rows(out), row | setting(options.commit)], out)


def _rows(out: Path) -> list[dict[Any, Any]]:
    path = out / "runs.csv"
    return pd.read_csv(path, dtype={"commit": str}).to_dict("records") if path.exists() else []


def _save(rows: list[dict[Any, Any]], out: Path) -> None:
    runs = pd.DataFrame(rows).sort_values(["retailers", "instance"])
    write_text(out / "runs.csv", to_csv(runs))
    ending = footer("dimacs_records FOLDER", rows)
    write_text(out / "README.md", "\n".join([*map(to_markdown, tables(runs)), ending]))


if __name__ == "__main__":
    main()

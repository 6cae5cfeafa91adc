"""alns on the DIMACS instances of 6 days and 25 or more retailers. It keeps each plan that beats its entry.

Each run is a row of runs.csv as soon as it ends, so the same command resumes.
"""

import math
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
TUNING_DRAWS = ("abs2", "abs3")
# The table's repository once listed these, with no solutions. They may be misprints.
UNCONFIRMED_COSTS = {"S_abs1n25_4_H6": 16_390.06, "S_abs1n25_4_L6": 9_091.93}
# This command does not run the challenge's verifier, so the page says this of one commit's runs only.
VERIFIED_COMMIT = "f50851e"
VERIFICATION = (
    "It also has the plan for `S_abs1n25_3_H6`, which ties with a published 15,560.00. "
    "The challenge's own verifier has accepted all 95 stored plans."
)
_FORMATS = dict.fromkeys(("cost", "entry", "lower bound"), ",.2f") | {"seconds": ".0f"}
_FORMATS |= dict.fromkeys(("gap", "mean gap", "best gap", "worst gap"), "+.3%")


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


def beside_the_table(runs: pd.DataFrame, published: pd.DataFrame) -> pd.DataFrame:
    """The runs with the table's entries as they are today, since a table can be corrected after a run."""
    best_known = runs["instance"].map(published["best_known"])
    lower_bound = runs["instance"].map(published["lower_bound"])
    beats = runs["cost"] < best_known - best_known.map(rounding_of)
    return runs.assign(best_known=best_known, lower_bound=lower_bound, beats=beats)


def page(runs: pd.DataFrame) -> str:
    """README.md, from the rows of runs.csv."""
    worse = runs["cost"] > runs["best_known"] + runs["best_known"].map(rounding_of)
    compared = runs.assign(
        draw=runs["instance"].str.extract(r"(abs\d+)", expand=False).fillna("other"),
        gap=runs["cost"] / runs["best_known"] - 1,
        tied=~runs["beats"] & ~worse,
        worse=worse,
    )
    by_draw = _counts(compared, "draw")
    by_draw.insert(1, "used in tuning", ["yes" if draw in TUNING_DRAWS else "no" for draw in by_draw["draw"]])
    tables = [
        Table("By draw", by_draw, _FORMATS, "A gap is (cost − entry) / entry, so a negative one is better."),
        Table("By size, all draws", _counts(compared, "retailers"), _FORMATS),
        _listing("Plans better than their entry", compared[compared["beats"]]),
        _listing("Plans worse than their entry", compared[compared["worse"]]),
    ]
    settings = [
        {"commit": commit, "machine": machine} for commit, machine in runs[["commit", "machine"]].values
    ]
    parts = [
        f"# DIMACS instances of {DAYS} days\n",
        *(f"{paragraph}\n" for paragraph in _findings(compared)),
        *map(to_markdown, tables),
        footer("dimacs_records FOLDER", settings),
    ]
    return "\n".join(parts)


def _findings(compared: pd.DataFrame) -> list[str]:
    """The page's opening paragraphs. The draw that tuning never saw comes first: it is the fair test."""
    in_tuning = compared["draw"].isin(TUNING_DRAWS)
    findings = []
    if not in_tuning.all():
        untuned = compared[~in_tuning]
        draws = " and ".join(sorted(set(untuned["draw"])))
        findings.append(f"On the draw {draws}, which was not used in tuning, {_score(untuned)}")
    if in_tuning.any():
        findings.append(
            f"The other {in_tuning.sum()} instances are of the draws {' and '.join(TUNING_DRAWS)}, on which "
            f"`alns` was tuned, so they may flatter it. With those, {_score(compared)}"
        )
    findings.append(
        "None of these plans is claimed as a record. The entries are the best-known costs and lower bounds "
        "in the repository `vidalt/HGS-IRP`, and that table is not the current record: Skålnes et al. (2023) "
        "and Schenekemberg et al. (2024) report hundreds of better values that it does not have."
    )
    for name, cost in compared[["instance", "cost"]].values:
        if cost > UNCONFIRMED_COSTS.get(name, math.inf):
            findings[-1] += (
                f" An earlier figure there for `{name}`, {UNCONFIRMED_COSTS[name]:,.2f}, is below our "
                f"{cost:,.2f}; no solution backs it, and it is not used here."
            )
    method = (
        "Each instance has one run of `alns`, with seed 0, on one core. A plan ties if it is within the "
        "rounding of its entry. Files with the same numbers count once. `plans/` has the better plans, in "
        "the challenge's format."
    )
    if set(compared["commit"]) == {VERIFIED_COMMIT}:
        method += f" {VERIFICATION}"
    return [*findings, method]


def _score(compared: pd.DataFrame) -> str:
    gaps = compared["gap"]
    return (
        f"{compared['beats'].sum()} of {len(compared)} plans are better than their entry in a published "
        f"table, {compared['tied'].sum()} tie with it and {compared['worse'].sum()} are worse. "
        f"The mean gap is {gaps.mean():+.3%}, the best {gaps.min():+.3%} and the worst {gaps.max():+.3%}."
    )


def _counts(compared: pd.DataFrame, column: str) -> pd.DataFrame:
    counts = compared.groupby(column, as_index=False).agg(
        instances=("gap", "size"),
        seconds=("time_limit", "mean"),
        better=("beats", "sum"),
        tied=("tied", "sum"),
        worse=("worse", "sum"),
        mean_gap=("gap", "mean"),
        best_gap=("gap", "min"),
        worst_gap=("gap", "max"),
    )
    return counts.rename(columns=lambda name: name.replace("_", " "))


def _listing(title: str, compared: pd.DataFrame) -> Table:
    shown = compared[["instance", "cost", "best_known", "gap", "lower_bound"]]
    return Table(title, shown.rename(columns={"best_known": "entry", "lower_bound": "lower bound"}), _FORMATS)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, "holds the .dat files and best_known.csv", "dimacs-records")
    options = parser.parse_args(arguments)
    folder = options.folder
    out = options.out
    published = pd.read_csv(folder / "best_known.csv").set_index("instance")
    names = distinct_instances(folder)
    if not names:
        parser.error(f"{folder}: no .dat file of {DAYS} days and {FEWEST_RETAILERS} or more retailers")
    (out / "plans").mkdir(parents=True, exist_ok=True)
    for name in names if options.half is None else names[options.half - 1 :: 2]:
        if name not in {row["instance"] for row in _rows(out)}:
            load_kernels()
            row = measure(folder / f"{name}.dat", published.loc[name].to_dict(), options.time_factor, out)
            print(name, row["cost"], row["best_known"], flush=True)
            with FileLock(out / ".lock"):
                _save([*_rows(out), row | setting(options.commit)], published, out)
    with FileLock(out / ".lock"):
        _save(_rows(out), published, out)


def _rows(out: Path) -> list[dict[Any, Any]]:
    path = out / "runs.csv"
    return pd.read_csv(path, dtype={"commit": str}).to_dict("records") if path.exists() else []


def _save(rows: list[dict[Any, Any]], published: pd.DataFrame, out: Path) -> None:
    runs = beside_the_table(pd.DataFrame(rows).sort_values(["retailers", "instance"]), published)
    write_text(out / "runs.csv", to_csv(runs))
    write_text(out / "README.md", page(runs))


if __name__ == "__main__":
    main()

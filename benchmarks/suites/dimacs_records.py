"""alns on the DIMACS instances of 6 days and 25 or more retailers. It keeps each plan that beats its entry.

An instance that has a row in runs.csv is not run again, but is compared with the table anew.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.suite_store import SuiteRun, SuiteStore
from lcirp.benchmarks.recording.options import add_half, add_time_factor, suite_parser
from lcirp.benchmarks.recording.pages import Origin, footer
from lcirp.benchmarks.recording.runs import complete_half, suite_run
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
    name_of = {}
    for file in sorted(folder.glob("*.dat")):
        numbers = tuple(float(word) for word in file.read_text(encoding="utf-8").split())
        name_of[numbers] = file.stem
    chosen = []
    for numbers, name in name_of.items():
        nodes, days = numbers[:2]
        retailers = nodes - 1
        if days == DAYS and retailers >= FEWEST_RETAILERS:
            chosen.append((retailers, name))
    return [name for _, name in sorted(chosen)]


def rounding_of(entry: float) -> float:
    """How far from a published cost that of its plan could be."""
    last_digit = 10.0 ** (len(str(int(entry))) - _DIGITS)  # the place value of the sixth digit
    is_shortened = abs(entry / last_digit - round(entry / last_digit)) < 1e-6
    if is_shortened:
        return max(_CENT, last_digit) / 2
    return _CENT / 2


def run_on(file: Path, time_factor: float) -> SuiteRun:
    instance = lcirp.load(file)
    seconds = SECONDS_A_RETAILER * instance.size * time_factor
    return suite_run(file.stem, instance, "alns", seconds, recorded=False)


def row_of(store: SuiteStore, run: SuiteRun, published: pd.DataFrame) -> dict[str, Any]:
    """Also keeps the plan in the challenge's format, if it beats its entry.

    The cost is that of the plan with whole quantities, which the challenge asks for.
    """
    plan = store.plan(run)
    if plan is None:
        raise SystemExit(f"{run.label}: no plan")
    stored = store.read(run)
    path = store.folder / "plans" / f"out_{run.label}.txt"
    cost = round(write_dimacs_solution(path, run.instance, plan, stored.seconds).cost, 2)
    best = float(published["best_known"][run.label])
    bound = float(published["lower_bound"][run.label])
    if cost < bound - rounding_of(bound) - _CENT:
        raise SolverError(f"{path}: {cost} is below the published lower bound {bound}")
    beats = cost < best - rounding_of(best)
    if not beats:
        path.unlink(missing_ok=True)
    return {
        "instance": run.label,
        "retailers": run.instance.size,
        "cost": cost,
        "best_known": best,
        "lower_bound": bound,
        "beats": beats,
        "time_limit": stored.time_limit,
        "cpu_seconds": stored.cpu_seconds,
        "commit": stored.commit,
        "machine": stored.machine,
    }


def recorded_rows(path: Path) -> list[dict[Any, Any]]:
    if not path.exists():
        return []
    # Python's own `float` reads a number back exactly as it was written.
    exactly = dict.fromkeys(("cost", "time_limit", "cpu_seconds"), float)
    return pd.read_csv(path, dtype={"commit": str}, converters=exactly).to_dict("records")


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
    origins = [Origin(commit, machine) for commit, machine in runs[["commit", "machine"]].values]
    parts = [
        f"# DIMACS instances of {DAYS} days\n",
        *(f"{paragraph}\n" for paragraph in _findings(compared)),
        *map(to_markdown, tables),
        footer("dimacs_records FOLDER", origins),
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
    caveat = (
        "None of these plans is claimed as a record. The entries are the best-known costs and lower bounds "
        "in the repository `vidalt/HGS-IRP`, and that table is not the current record: Skålnes et al. (2023) "
        "and Schenekemberg et al. (2024) report hundreds of better values that it does not have."
    )
    for name, cost in compared[["instance", "cost"]].values:
        if cost > UNCONFIRMED_COSTS.get(name, math.inf):
            caveat += (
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
    return [*findings, caveat, method]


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
    parser = suite_parser(__doc__, out="dimacs-records")
    parser.add_argument("folder", type=Path, help="holds the .dat files and best_known.csv")
    add_time_factor(parser)
    add_half(parser)
    options = parser.parse_args(arguments)
    folder = options.folder
    published = pd.read_csv(folder / "best_known.csv").set_index("instance")
    names = distinct_instances(folder)
    if not names:
        parser.error(f"{folder}: no .dat file of {DAYS} days and {FEWEST_RETAILERS} or more retailers")

    rows = recorded_rows(options.out / "runs.csv")
    recorded = {row["instance"] for row in rows}
    runs = [run_on(folder / f"{name}.dat", options.time_factor) for name in names if name not in recorded]
    store = SuiteStore(options.out, options.commit)
    if not complete_half(store, runs, options.half):
        return

    rows += [row_of(store, run, published) for run in runs]
    frame = beside_the_table(pd.DataFrame(rows).sort_values(["retailers", "instance"]), published)
    write_text(options.out / "runs.csv", to_csv(frame))
    write_text(options.out / "README.md", page(frame))


if __name__ == "__main__":
    main()

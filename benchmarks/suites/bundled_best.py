"""Improve the stored plans and bounds of the bundled suites, and write their table.

A method runs on each instance that is still open, from its stored plan. The cheaper plan and the higher bound
are kept, each with the commit that found it.
"""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.references import stored_best
from lcirp.benchmarks.recording.options import add_time_factor, suite_parser
from lcirp.benchmarks.recording.runs import complete, scratch_store, suite_run
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances import suites
from lcirp.instances.files import write_text
from lcirp.model.errors import SolverError
from lcirp.run.dispatch import lacking_rules
from lcirp.run.methods import DEFAULT_GAP, METHODS

SECONDS = {"small": 40, "medium": 60, "large": 150}
_ROUNDING = 1e-7  # of a cost, relatively


def improve(name: str, method: str, seconds: float, seed: int, jobs: int, commit: str) -> None:
    instance = lcirp.load(name)
    path = suites.best_plan_file(name)
    stored = None
    start = None
    if path.exists():
        stored = json.loads(path.read_text(encoding="utf-8"))
        if stored["bound"] >= stored["cost"] * (1 - DEFAULT_GAP):
            return
        start = lcirp.read_plan(path, instance)
    run = suite_run(name, instance, method, seconds, seed, jobs=jobs, start=start)
    with scratch_store() as store:
        complete(store, [run])
        found = store.read(run)
    if found.cost is None:
        raise SystemExit(f"{name}: no plan, status {found.status}")
    best = merged(stored, found.model_dump() | {"instance": name}, commit)
    write_text(path, json.dumps(best, separators=(",", ":")) + "\n")


def merged(stored: dict[str, Any] | None, found: dict[str, Any], commit: str) -> dict[str, Any]:
    """The cheaper plan and the higher bound of two plan files."""
    best = dict(stored or {"cost": math.inf, "bound": 0.0})
    if found["cost"] < best["cost"] * (1 - _ROUNDING):
        best |= {key: found[key] for key in ("format", "instance", "cost")}
        best |= {"plan_commit": commit, "days": found["days"]}
    if (found["bound"] or 0.0) > best["bound"]:
        best |= {"bound": found["bound"], "bound_commit": commit}
    if best["bound"] > best["cost"] * (1 + _ROUNDING):
        raise SolverError(
            f"{found['instance']}: a plan costs {best['cost']}, below the bound {best['bound']}"
        )
    return best


def row_of(name: str) -> dict[str, Any]:
    instance = lcirp.load(name)
    known = stored_best(instance)
    assert known is not None
    evaluation = lcirp.evaluate(instance, lcirp.read_plan(suites.best_plan_file(name), instance))
    stops = sum(len(trip.visits) for trip in evaluation.trips)
    return {
        "instance": name,
        "retailers": instance.size,
        "days": instance.days,
        "scenarios": len(instance.demand),
        "further rules": ", ".join(lacking_rules(instance, "tsga-lns")),
        "cost": known.cost,
        "bound": known.bound,
        "gap": max(1 - known.bound / known.cost, 0.0),
        "fill": evaluation.fill_rate,
        "stops a route": stops / max(len(evaluation.trips), 1),
    }


def table_of(suite: str) -> Table:
    frame = pd.DataFrame(map(row_of, suites.SUITES[suite]))
    note = (
        f"Proven to within 0.01%: {(frame['gap'] <= DEFAULT_GAP).sum()} of {len(frame)}. "
        f"Median gap {frame['gap'].median():.2%}, worst {frame['gap'].max():.2%}."
    )
    formats = {"cost": ",.2f", "bound": ",.2f", "gap": ".2%", "fill": ".1%", "stops a route": ".1f"}
    return Table(suite, frame, formats, note)


def write_tables(out: Path) -> None:
    tables = [table_of(suite) for suite in suites.SUITES]
    opening = (
        "# The suites' best plans and bounds\n\nA gap is (cost − bound) / cost. Each plan file in "
        "`instances/bundled/suites/` names the commits that found its plan and its bound.\n"
    )
    command = "    python -m lcirp.benchmarks.suites.bundled_best\n"
    write_text(out / "README.md", "\n".join([opening, *map(to_markdown, tables), command]))
    write_text(out / "best.csv", to_csv(pd.concat(table.frame for table in tables)))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="suites")
    parser.add_argument("--only", nargs="*", choices=[*suites.SUITES, *suites.MEMBERS], metavar="NAME")
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="cores for each run")
    add_time_factor(parser)
    options = parser.parse_args(arguments)

    for suite, names in suites.SUITES.items():
        seconds = SECONDS[suite] * options.time_factor
        for name in names:
            if options.only is None or suite in options.only or name in options.only:
                improve(name, options.method, seconds, options.seed, options.jobs, options.commit)
    if all(suites.best_plan_file(name).exists() for name in suites.MEMBERS):
        write_tables(options.out)


if __name__ == "__main__":
    main()

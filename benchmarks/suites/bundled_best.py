"""Improve the stored plans and bounds of the bundled suites, and write their table.

A method runs on each instance that is still open, from its stored plan. The cheaper plan and the higher bound
are kept, each with the commit that found it.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.references import stored_best
from lcirp.benchmarks.suites.records import add_commit
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances import suites
from lcirp.instances.files import write_text
from lcirp.model.errors import SolverError
from lcirp.run.dispatch import lacking_rules
from lcirp.run.methods import DEFAULT_GAP, METHODS

SECONDS = {"small": 40, "medium": 60, "large": 150}
_ROUNDING = 1e-7


def improve(name: str, method: str, seconds: float, seed: int, jobs: int, commit: str) -> None:
    instance = lcirp.load(name)
    path = suites.best_plan_file(name)
    stored = json.loads(path.read_text(encoding="utf-8")) if path.exists() else None
    if stored and stored["bound"] >= stored["cost"] * (1 - DEFAULT_GAP):
        return
    start = lcirp.read_plan(path, instance) if stored else None
    result = lcirp.solve(instance, method, time_limit=seconds, seed=seed, jobs=jobs, start=start)
    if result.interrupted or result.cost is None:
        raise SystemExit(130 if result.interrupted else f"{name}: no plan, status {result.status}")
    write_text(path, json.dumps(merged(stored, result.to_dict(), commit), separators=(",", ":")) + "\n")
    print(name, result.status, result.cost, result.bound, f"{result.seconds:.1f} s", flush=True)


def merged(stored: dict[str, Any] | None, found: dict[str, Any], commit: str) -> dict[str, Any]:
    """The cheaper plan and the higher bound of two plan files."""
    best = dict(stored or {"cost": float("inf"), "bound": 0.0})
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
        "stops a route": sum(len(trip.visits) for trip in evaluation.trips) / max(len(evaluation.trips), 1),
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
    parser = argparse.ArgumentParser(description=__doc__)
    add_commit(parser)
    parser.add_argument("--only", nargs="*", choices=[*suites.SUITES, *suites.MEMBERS], metavar="NAME")
    parser.add_argument("--time-factor", type=float, default=1.0, help="scales every time limit")
    parser.add_argument("--method", choices=METHODS, default="auto")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="cores for each run")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results/suites"), help="for the table")
    options = parser.parse_args(arguments)
    for suite, names in suites.SUITES.items():
        for name in names:
            if options.only is None or {suite, name} & set(options.only):
                seconds = SECONDS[suite] * options.time_factor
                improve(name, options.method, seconds, options.seed, options.jobs, options.commit)
    if all(suites.best_plan_file(name).exists() for name in suites.MEMBERS):
        write_tables(options.out)


if __name__ == "__main__":
    main()

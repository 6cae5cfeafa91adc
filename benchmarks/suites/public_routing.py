"""The one-day routing search beside PyVRP on public routing files, against the best-known solutions."""

import re
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyvrp
import vrplib
from pyvrp.stop import MaxRuntime

import lcirp
from lcirp.benchmarks.suites.records import ONE_DAY_SEARCH
from lcirp.benchmarks.suites.saved_runs import Run, complete, row_of, suite_parser, write_report
from lcirp.benchmarks.tables.table import Table
from lcirp.model.instance import Instance
from lcirp.support.result import Result

PUBLISHED_ROUNDING = 0.0051  # costs are published to the cent, or exactly


class Group(NamedTuple):
    name: str
    seconds: float
    rounding: str  # the `round_func` of PyVRP's own benchmarks


SOLOMON = Group("Solomon", 10, "dimacs")
CAPACITATED = Group("X-n", 30, "round")
MIXED = Group("mixed fleets", 30, "exact")


class Case(NamedTuple):
    path: Path
    instance: Instance

    @property
    def group(self) -> Group:
        if self.instance.origin["source_format"] == "solomon":
            return SOLOMON
        return MIXED if self.instance.vehicle_types else CAPACITATED


def cases_in(folder: Path) -> list[Case]:
    """The instance files that have a solution file beside them."""
    paths = [path for path in sorted(folder.glob("*")) if path.suffix in (".txt", ".vrp")]
    cases = [Case(path, lcirp.load(path)) for path in paths if path.with_suffix(".sol").exists()]
    if not cases:
        raise SystemExit(f"{folder}: expected .txt or .vrp files, each with its .sol file")
    return cases


def published_prices(case: Case) -> dict[str, float]:
    """What the solution file says it costs, and what the evaluator says. They must agree."""
    path = case.path.with_suffix(".sol")
    evaluation = lcirp.evaluate(case.instance, lcirp.read_plan(path, case.instance))
    stated = re.search(r"(?im)^cost:?\s*([0-9.]+)", path.read_text(encoding="utf-8"))
    if not (stated and evaluation.feasible and abs(float(stated[1]) - evaluation.cost) <= PUBLISHED_ROUNDING):
        raise SystemExit(f"{path}: expected a feasible plan at its stated cost; it costs {evaluation.cost}")
    return {"published": float(stated[1]), "priced": evaluation.cost}


def solve_with_pyvrp(case: Case, run: Run) -> Result:
    """PyVRP reads the file itself and has its default settings. The evaluator prices its routes."""
    with tempfile.TemporaryDirectory() as folder:
        path = _as_vrplib(case.path, Path(folder)) if case.group is SOLOMON else case.path
        data = pyvrp.read(path, case.group.rounding)
        began = time.monotonic()
        best = pyvrp.solve(data, MaxRuntime(run.seconds), run.seed, collect_stats=False).best
        seconds = time.monotonic() - began
        solution = Path(folder, "best.sol")
        solution.write_text(_solution_text(data, best), encoding="utf-8")
        plan = lcirp.read_plan(solution, case.instance)
    evaluation = lcirp.evaluate(case.instance, plan)
    options = {"seed": run.seed}
    if not evaluation.feasible:
        return Result(case.instance, "pyvrp", "unknown", None, None, None, seconds, options)
    return Result(case.instance, "pyvrp", "feasible", plan, evaluation, None, seconds, options)


def _as_vrplib(path: Path, folder: Path) -> Path:
    fields = vrplib.read_instance(path, instance_format="solomon")
    keys = {"DIMENSION": len(fields["demand"]), "EDGE_WEIGHT_TYPE": "EUC_2D"}
    keys |= {name.upper(): fields[name] for name in ("vehicles", "capacity")}
    names = ("node_coord", "demand", "time_window", "service_time")
    sections = {f"{name.upper()}_SECTION": fields[name] for name in names} | {"DEPOT_SECTION": [1, -1]}
    vrplib.write_instance(folder / "case.vrp", keys | sections)
    return folder / "case.vrp"


def _solution_text(data: Any, solution: Any) -> str:
    """PyVRP names a type after its vehicles, which it counts from 0."""
    unused = [iter(vehicle_type.name.split(",")) for vehicle_type in data.vehicle_types()]
    return "".join(
        f"Route #{int(next(unused[route.vehicle_type()])) + 1}: "
        f"{' '.join(str(stop.idx + 1) for stop in route if stop.is_client())}\n"
        for route in solution.routes()
    )


def tables(prices: pd.DataFrame, runs: pd.DataFrame) -> list[Table]:
    """A run without a plan leaves its case's and its group's figures blank."""
    means = runs.groupby(["case", "runner"])["cost"].agg(_mean).unstack()
    frame = prices.join(means[["alns", "pyvrp"]].rename(columns={"alns": "one-day"}), on="case")
    for runner in ("one-day", "pyvrp"):
        frame[f"{runner} gap"] = frame[runner] / frame["priced"] - 1
    frame["ratio"] = frame["one-day"] / frame["pyvrp"]
    groups = [
        {"group": name, "files": len(part), "seconds": part["seconds"].iloc[0]}
        | {column: _mean(part[column]) for column in ("one-day gap", "pyvrp gap")}
        | {"ratio": _mean(part["one-day"]) / _mean(part["pyvrp"]), "mean ratio": _mean(part["ratio"])}
        for name, part in frame.groupby("group", sort=False)
    ]
    formats = dict.fromkeys(("published", "priced", "one-day", "pyvrp"), ",.2f")
    formats |= {"one-day gap": ".3%", "pyvrp gap": ".3%", "ratio": ".4f", "mean ratio": ".4f"}
    by_group = (
        f"{ONE_DAY_SEARCH} "
        f"One core and the same seconds for each; seeds: {runs['seed'].nunique()}. A gap is the mean over "
        "the files, to the best-known solution. ratio is the mean cost of the one-day search over that of "
        "PyVRP, and mean ratio the mean of the files' ratios."
    )
    by_file = (
        "published is the cost that the solution file states, and priced what the evaluator makes of its "
        f"routes. The evaluator prices every run too. Runs without a plan: {runs['cost'].isna().sum()}."
    )
    return [
        Table("The one-day routing search beside PyVRP, by group", pd.DataFrame(groups), formats, by_group),
        Table("By file", frame.drop(columns=["group", "seconds"]), formats, by_file),
    ]


def _mean(values: "pd.Series[float]") -> float:
    return float(values.mean(skipna=False))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, "holds the instance files and their .sol files", "routing")
    parser.add_argument("--seeds", type=int, default=1, help="runs a file (default: %(default)d)")
    options = parser.parse_args(arguments)
    prices = []
    runs = []
    for case in cases_in(options.folder):
        name = case.path.stem
        seconds = case.group.seconds * options.time_factor
        prices.append({"case": name, "group": case.group.name, "seconds": seconds} | published_prices(case))
        for seed in range(options.seeds):
            runs.append(Run(name, case.instance, "alns", seconds, seed))
            runs.append(Run(name, case.instance, "pyvrp", seconds, seed, 1, partial(solve_with_pyvrp, case)))
    if complete(runs, options.out, options.commit, options.half):
        found = tables(pd.DataFrame(prices), pd.DataFrame([row_of(run, options.out) for run in runs]))
        command = f"public_routing FOLDER --seeds {options.seeds}"
        write_report(options.out, "routing", found, runs, command, f", pyvrp {version('pyvrp')}")


if __name__ == "__main__":
    main()

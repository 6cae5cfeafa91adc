"""The one-day routing search beside PyVRP on public routing files, against the best-known solutions."""

import re
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import lcirp
from lcirp.benchmarks.campaign.suite_store import SuiteStore
from lcirp.benchmarks.recording import pyvrp_runs
from lcirp.benchmarks.recording.options import add_half, add_seeds, add_time_factor, suite_parser
from lcirp.benchmarks.recording.pages import ONE_DAY_SEARCH, footer, origins_of, rows_of, write_page
from lcirp.benchmarks.recording.runs import complete_half, suite_run
from lcirp.benchmarks.tables.table import Table
from lcirp.model.instance import Instance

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
    if (
        stated is None
        or not evaluation.feasible
        or abs(float(stated[1]) - evaluation.cost) > PUBLISHED_ROUNDING
    ):
        raise SystemExit(f"{path}: expected a feasible plan at its stated cost; it costs {evaluation.cost}")
    return {"published": float(stated[1]), "priced": evaluation.cost}


def tables(prices: pd.DataFrame, runs: pd.DataFrame) -> list[Table]:
    """A run without a plan leaves its case's and its group's figures blank."""
    means = runs.groupby(["case", "runner"])["cost"].agg(_mean).unstack()
    frame = prices.join(means[["alns", "pyvrp"]].rename(columns={"alns": "one-day"}), on="case")
    for runner in ("one-day", "pyvrp"):
        frame[f"{runner} gap"] = frame[runner] / frame["priced"] - 1
    frame["ratio"] = frame["one-day"] / frame["pyvrp"]
    groups = [
        {
            "group": name,
            "files": len(files),
            "seconds": files["seconds"].iloc[0],
            "one-day gap": _mean(files["one-day gap"]),
            "pyvrp gap": _mean(files["pyvrp gap"]),
            "ratio": _mean(files["one-day"]) / _mean(files["pyvrp"]),
            "mean ratio": _mean(files["ratio"]),
        }
        for name, files in frame.groupby("group", sort=False)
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
    parser = suite_parser(__doc__, out="routing")
    parser.add_argument("folder", type=Path, help="holds the instance files and their .sol files")
    add_seeds(parser, 1)
    add_time_factor(parser)
    add_half(parser)
    options = parser.parse_args(arguments)

    prices = []
    runs = []
    for case in cases_in(options.folder):
        name = case.path.stem
        seconds = case.group.seconds * options.time_factor
        prices.append({"case": name, "group": case.group.name, "seconds": seconds} | published_prices(case))
        pyvrp = partial(pyvrp_runs.solve_file, case.path, case.group.rounding)
        for seed in range(options.seeds):
            runs.append(suite_run(name, case.instance, "alns", seconds, seed))
            runs.append(suite_run(name, case.instance, "pyvrp", seconds, seed, solver=pyvrp))
    store = SuiteStore(options.out, options.commit)
    if not complete_half(store, runs, options.half):
        return

    rows = rows_of(store, runs)
    command = f"public_routing FOLDER --seeds {options.seeds}"
    ending = footer(command, origins_of(store, runs), peer=f"pyvrp {version('pyvrp')}")
    write_page(options.out, "routing", tables(pd.DataFrame(prices), rows), rows, ending)


if __name__ == "__main__":
    main()

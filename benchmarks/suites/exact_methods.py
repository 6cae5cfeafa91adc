"""Both exact methods side by side: `python -m lcirp.benchmarks.suites.exact_methods OUT [DIMACS_FOLDER]`.

Each run is saved as it ends, and the same command resumes. Delete OUT to measure anew.
"""

import argparse
import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import pandas as pd

from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text
from lcirp.instances.loading import load
from lcirp.methods import DEFAULT_GAP
from lcirp.model.machine import describe_machine
from lcirp.model.result import versions
from lcirp.solving import solve


@dataclass(frozen=True)
class Case:
    name: str
    source: str | Path
    time_limit: float
    gap: float = DEFAULT_GAP
    scenarios: int | None = None
    settings: dict[str, object] = field(default_factory=dict)
    published: float | None = None


PAPER_CASES = (
    Case("paper-5x3", "paper-5x3", 60),
    Case("paper-5x7", "paper-5x7", 300, gap=0.001),
    Case("paper-8x7", "paper-8x7", 30),
    Case("paper-15", "paper-15", 30),
    Case("paper-15, full service", "paper-15", 180, settings={"service.min_fill_rate": 1}),
    Case("paper-15, 10 scenarios", "paper-15", 300, gap=0.003, scenarios=10),
    Case("paper-15, 50 scenarios", "paper-15", 600, gap=0.003, scenarios=50),
)
_FORMATS = {"cost": ",.2f", "bound": ",.2f", "published": ",.2f", "gap": ".3%", "seconds": ".1f"}


def dimacs_cases(folder: Path) -> Iterator[Case]:
    with (folder / "best_known.csv").open(encoding="utf-8") as file:
        published = {row["instance"]: float(row["best_known"]) for row in csv.DictReader(file)}
    for retailers, draw, vehicles, holding in product((5, 10), (1, 2, 3), (2, 3), "HL"):
        name = f"S_abs{draw}n{retailers}_{vehicles}_{holding}3"
        yield Case(name, folder / f"{name}.dat", 60, published=published[name])


def measure(case: Case, method: str) -> dict[str, object]:
    instance = load(case.source, settings=case.settings, scenarios=case.scenarios)
    result = solve(instance, method, time_limit=case.time_limit, gap=case.gap)
    if result.interrupted:
        raise SystemExit(130)
    return {
        "case": case.name,
        "method": method,
        "time limit": case.time_limit,
        "stops at gap": case.gap,
        **{key: getattr(result, key) for key in ("cost", "bound", "gap", "seconds")},
        "published": case.published,
    }


def write_results(runs: pd.DataFrame, out: Path) -> None:
    machine = ", ".join(f"{key} {value}" for key, value in (describe_machine() | versions()).items())
    note = f"One core, seed 0, no start, kernels compiled, wall-clock seconds. Measured with {machine}."
    table = Table("Branch-and-price beside milp", runs, _FORMATS | {"stops at gap": ".2%"}, note)
    command = f"python -m {__spec__.name} OUT DIMACS_FOLDER"
    write_text(out / "runs.csv", to_csv(runs))
    write_text(out / "README.md", f"{to_markdown(table)}\nMade by `{command}`.\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("dimacs", type=Path, nargs="?", help="the folder of .dat files and best_known.csv")
    arguments = parser.parse_args()
    cases = [*PAPER_CASES, *(dimacs_cases(arguments.dimacs) if arguments.dimacs else ())]
    saved = arguments.out / "runs.csv"
    earlier = pd.read_csv(saved).to_dict("records") if saved.exists() else []
    rows = {(row["case"], row["method"]): {str(k): v for k, v in row.items()} for row in earlier}
    methods = ("branch-price", "milp")
    solve(load("paper-5x3", scenarios=2), "branch-price")  # loads the kernels
    for method, case in product(methods, cases):
        if (case.name, method) not in rows:
            rows[case.name, method] = measure(case, method)
            order = [key for key in product([case.name for case in cases], methods) if key in rows]
            write_results(pd.DataFrame([rows[key] for key in order]), arguments.out)


if __name__ == "__main__":
    main()

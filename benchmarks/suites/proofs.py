"""How many small cases `auto` proves, beside `alns` alone and any other version of lcirp.

Each run is a new process, as a user's would be. `auto` has the machine to itself; the other runs take one
core each. Runs are saved as they end, and the same command resumes.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from lcirp.benchmarks.suites.processes import Case, compile_kernels, saved_run
from lcirp.benchmarks.suites.records import add_commit, footer, setting
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text
from lcirp.runtime.machine import usable_cores

PAPER_CASES = (
    Case("paper", "paper-15", ("paper-15",), 60),
    Case("paper", "paper-15-full-service", ("paper-15", "--set", "service.min_fill_rate=1"), 60),
    Case("paper", "paper-15-free-carbon", ("paper-15", "--set", "carbon.price=0"), 60),
    Case("paper", "paper-15-10-scenarios", ("paper-15", "--scenarios", "10"), 120),
    Case("paper", "paper-15-milp", ("paper-15",), 30, "milp"),
)
_FORMATS = {"cost": ",.2f", "bound": ",.2f", "gap": ".2%", "seconds": ".1f", "above alns": "+.2%"}


def cases_in(unlike: Path, dimacs: Path | None) -> Iterator[Case]:
    yield from PAPER_CASES
    yield from (Case("unlike", path.stem, (str(path),), 30) for path in sorted(unlike.glob("*.toml")))
    for retailers, vehicles, holding in product((10, 15), (2, 4), "HL") if dimacs else ():
        name = f"S_abs1n{retailers}_{vehicles}_{holding}6"
        yield Case("dimacs", name, (str(Path(dimacs or "") / f"{name}.dat"),), 60)


def measure(out: Path, runner: str, python: str, case: Case) -> dict[str, Any]:
    result = saved_run(out / "plans" / runner / f"{case.name}.json", python, case)
    row = {"group": case.group, "case": case.name, "runner": runner, "time limit": case.seconds}
    return row | {key: result[key] for key in ("status", "cost", "bound", "gap", "seconds")}


def report(runs: pd.DataFrame, commit: str, baseline: str | None) -> str:
    ours, theirs, alns = (
        runs[runs["runner"] == name].set_index("case") for name in ("current", "baseline", "alns")
    )
    frame = ours[["group", "time limit", "cost", "bound", "gap", "seconds"]].copy()
    frame["above alns"] = (ours["cost"] / alns["cost"] - 1).round(6) + 0.0
    for column in ("cost", "gap", "seconds") if baseline else ():
        frame[f"baseline {column}"] = theirs[column]
    formats = (
        _FORMATS | {f"baseline {column}": spec for column, spec in _FORMATS.items()} | {"time limit": ".0f"}
    )
    pages = [
        "# Proofs of small cases\n",
        f"`auto` on all cores{f', beside the baseline {baseline}' if baseline else ''}; "
        "one run each, seed 0, kernels compiled. "
        "`above alns` sets the cost against that of `alns` alone, on one core in half the time.\n",
    ]
    for group, part in frame.groupby("group", sort=False):
        proven = [int((side["status"].reindex(part.index) == "optimal").sum()) for side in (ours, theirs)]
        note = f"Proven to within 0.01%: {proven[0]} of {len(part)}"
        note += f"; by the baseline, {proven[1]}." if baseline else "."
        pages.append(to_markdown(Table(str(group), part.drop(columns="group").reset_index(), formats, note)))
    return "\n".join([*pages, footer("proofs OUT --dimacs FOLDER", [setting(commit)])])


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder of results; its cases/ holds instance files")
    parser.add_argument("--dimacs", type=Path, help="the folder of the DIMACS .dat files")
    parser.add_argument("--baseline", nargs=2, metavar=("PYTHON", "NAME"), help="another lcirp")
    add_commit(parser)
    options = parser.parse_args(arguments)
    cases = list(cases_in(options.out / "cases", options.dimacs))
    other, other_name = options.baseline or (None, None)
    compile_kernels(sys.executable, *([other] if other else []))
    rows = [measure(options.out, "current", sys.executable, case) for case in cases]
    one_core = [("baseline", other, case) for case in cases] if other else []
    one_core += [
        ("alns", sys.executable, c._replace(method="alns", seconds=c.seconds / 2))
        for c in cases
        if c.group != "paper"
    ]
    with ThreadPoolExecutor(usable_cores()) as threads:
        rows += threads.map(lambda run: measure(options.out, *run), one_core)
    write_text(options.out / "runs.csv", to_csv(pd.DataFrame(rows)))
    write_text(options.out / "README.md", report(pd.DataFrame(rows), options.commit, other_name))


if __name__ == "__main__":
    main()

"""alns against proofs, on seeded small cases of widely varying kinds and scales."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import lcirp
from lcirp.benchmarks.suites.records import footer, load_kernels, parser_for, setting
from lcirp.benchmarks.suites.small_cases import KINDS, small_case
from lcirp.benchmarks.tables.table import Table, to_csv, to_markdown
from lcirp.instances.files import write_text

NEAR = 0.01
LATE_SECONDS = 0.5  # a run without a plan goes on a little beyond its limit
PROOF_SECONDS = 10
MORE_TIME = 10  # the factor for a second run after a miss, which shows whether time was all that it lacked


def measure(case: int, seconds: float, seeds: int) -> list[dict[str, Any]]:
    """A gap is to the proven bound, so it is never too small."""
    instance = small_case(case)
    proof = lcirp.solve(instance, "branch-price", time_limit=PROOF_SECONDS)
    results = [lcirp.solve(instance, "alns", time_limit=seconds, seed=seed) for seed in range(seeds)]
    if proof.interrupted or any(result.interrupted for result in results):
        raise SystemExit(130)
    known = {"case": case, "kind": KINDS[case % len(KINDS)], "proof": proof.status, "bound": proof.bound}
    rows = [known | {"seed": seed, "cost": r.cost, "seconds": r.seconds} for seed, r in enumerate(results)]
    for seed, result in enumerate(results):
        missed = proof.bound is not None and (result.cost is None or result.cost > proof.bound * (1 + NEAR))
        longer = lcirp.solve(instance, "alns", time_limit=MORE_TIME * seconds, seed=seed) if missed else None
        rows[seed]["longer cost"] = longer and longer.cost
    return rows


def tables(runs: pd.DataFrame, seconds: float) -> list[Table]:
    cost = runs["cost"].astype(float)
    bound = runs["bound"].astype(float)
    runs = runs.assign(gap=(cost / bound - 1).where(cost != bound, 0.0))
    runs["longer gap"] = runs["longer cost"].astype(float) / bound - 1
    proven = bound.notna()
    infeasible = runs["proof"] == "infeasible"
    flags = {
        "runs": pd.Series(True, runs.index),
        "no plan exists": infeasible,
        "no bound": ~proven & ~infeasible,
        "within 1%": proven & (runs["gap"] <= NEAR),
        "above 1%": proven & (runs["gap"] > NEAR),
        "plan not found": proven & cost.isna(),
        "late": runs["seconds"] > seconds + LATE_SECONDS,
    }
    counts = pd.DataFrame(flags).groupby(runs["kind"], sort=False).sum()
    counts.loc["all"] = counts.sum()
    missed = runs[flags["above 1%"] | flags["plan not found"] | flags["late"]]
    summary = (
        f"One core, {seconds:g} s a run; the longest took {runs['seconds'].max():.2f} s. branch-price had "
        f"{PROOF_SECONDS} s for each proof. Mean gap to the proven bound: {runs['gap'][proven].mean():.3%}."
    )
    longer = f"The longer gap is that of a second run, of {MORE_TIME * seconds:g} s."
    formats = {"bound": ",.6g", "cost": ",.6g", "gap": ".2%", "longer gap": ".2%", "seconds": ".2f"}
    return [
        Table("alns on small cases", counts.reset_index(), {}, summary),
        Table("Misses", missed.drop(columns="longer cost"), formats, longer),
    ]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__, seconds=0.3, seeds=1)
    parser.add_argument("--cases", type=int, default=1000, help="how many (default: %(default)d)")
    parser.set_defaults(out=Path("benchmarks/results/small-cases"))
    options = parser.parse_args(arguments)
    load_kernels()
    rows = [row for case in range(options.cases) for row in measure(case, options.time_limit, options.seeds)]
    runs = pd.DataFrame(rows)
    page = "\n".join(to_markdown(table) for table in tables(runs, options.time_limit))
    command = (
        f"alns_small --cases {options.cases} --time-limit {options.time_limit:g} --seeds {options.seeds}"
    )
    write_text(options.out / "small.csv", to_csv(runs))
    write_text(options.out / "small.md", f"{page}\n{footer(command, [setting(options.commit)])}")
    print(page)


if __name__ == "__main__":
    main()

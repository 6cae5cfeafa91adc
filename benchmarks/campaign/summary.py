"""A campaign's summary tables, from the rows of runs.csv."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from lcirp.benchmarks.extended.goal import Goal
from lcirp.benchmarks.tables.table import Table
from lcirp.runtime.arrays import Floats
from lcirp.text.wording import objective_format

# Two costs tie if their relative difference is below this, which is rounding.
TIE = 1e-6

_TO_BOUND = " The gap to the bound is the most that the true gap can be."


class _Comparison(NamedTuple):
    """Of two methods' costs, pair by pair."""

    first_cheaper: int
    ties: int
    second_cheaper: int
    mean_difference: float
    p_value: float


def _goal_of(rows: pd.DataFrame) -> Goal:
    senses = rows["sense"].dropna() if "sense" in rows else ()
    return next((Goal(own_objective=True, sense=sense) for sense in senses), Goal())


def _about_gaps(goal: Goal) -> str:
    article = "a" if goal.sense == "minimize" else "an"
    return f"A gap is {goal.gap_formula}; against {article} {goal.bound_kind} it overstates the true gap."


def by_instance(rows: pd.DataFrame, limits: str) -> Table:
    goal = _goal_of(rows)
    frame = rows.groupby(["instance", "method"], sort=False, as_index=False).agg(
        runs=("seed", "size"),
        plans=("cost", "count"),
        best=(goal.noun, "min" if goal.sense == "minimize" else "max"),
        mean=(goal.noun, "mean"),
        sd=(goal.noun, "std"),
        best_gap=("reference_gap", "min"),
        mean_gap=("reference_gap", "mean"),
        reference=("reference", "first"),
        kind=("reference_kind", "first"),
        fill_rate=("fill_rate", "mean"),
        seconds=("seconds", "mean"),
        **_gap_to_bound_column(rows),
        **_extension_columns(rows),
    )
    spec = ",.2f"
    figures = "Costs are over the runs with a plan"
    if goal.own_objective:
        spec = objective_format([*frame["best"], *frame["reference"]])
        figures = f"Best, mean and sd are of the {goal.sense}d objective, over the runs with a plan"
    formats = dict.fromkeys(("best", "mean", "sd", "reference"), spec) | {"mean cost": ",.2f"}
    formats |= {"best gap": ".2%", "mean gap": ".2%", "fill rate": ".1%", "seconds": ".1f"}
    note = f"{limits} {figures}; fill rate and seconds are means. {_about_gaps(goal)}"
    return _table("Results by instance and method", frame, formats, note)


def by_method(rows: pd.DataFrame, limits: str) -> Table:
    marked = rows.assign(proved=rows["status"] == "optimal", failed=rows["status"] == "error")
    frame = marked.groupby("method", sort=False, as_index=False).agg(
        runs=("seed", "size"),
        plans=("cost", "count"),
        optimal=("proved", "sum"),
        errors=("failed", "sum"),
        mean_gap=("reference_gap", "mean"),
        worst_gap=("reference_gap", "max"),
        fill_rate=("fill_rate", "mean"),
        seconds=("seconds", "mean"),
        **_gap_to_bound_column(rows),
    )
    if "broken_rule" in rows:
        counts = rows.groupby("method")["broken_rule"].count()
        frame.insert(5, "broke_a_rule", frame["method"].map(counts))
    kinds = rows.drop_duplicates("instance")["reference_kind"].fillna("none").value_counts()
    references = ", ".join(f"{kind} for {count}" for kind, count in kinds.items())
    note = f"{limits} Gaps are over the runs with a plan. References of the instances: {references}."
    note += f" {_about_gaps(_goal_of(rows))}"
    formats = {"mean gap": ".2%", "worst gap": ".2%", "fill rate": ".1%", "seconds": ".1f"}
    return _table("Results by method", frame, formats, note)


def _gap_to_bound_column(rows: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """One more column, where a reference is only the best known and every instance has a bound."""
    needed = (rows["reference_kind"] == "best known").any() and rows["best_bound"].notna().all()
    return {"gap_to_bound": ("bound_gap", "mean")} if needed else {}


def _extension_columns(rows: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """The cost beside an extension's own objective, and the first of its rules that a plan has broken."""
    columns = {}
    if _goal_of(rows).own_objective:
        columns["mean_cost"] = ("cost", "mean")
    if "broken_rule" in rows and rows["broken_rule"].notna().any():
        columns["broken_rule"] = ("broken_rule", "first")
    return columns


def _table(title: str, frame: pd.DataFrame, formats: dict[str, str], note: str) -> Table:
    if "gap_to_bound" in frame:
        formats = formats | {"gap to bound": ".2%"}
        note = note + _TO_BOUND
    return Table(title, frame.rename(columns=lambda name: name.replace("_", " ")), formats, note)


def paired_tests(rows: pd.DataFrame, limits: str) -> Table:
    """Test for each pair of methods whether one finds cheaper plans.

    More seeds are no evidence about other instances, so several instances are paired by their mean costs.
    """
    unit = "instance" if rows["instance"].nunique() > 1 else "seed"
    # A run without a plan makes its mean NaN, which drops the pair.
    goal = _goal_of(rows)
    means = rows.groupby([unit, "method"])[goal.noun].agg(lambda values: values.mean(skipna=False))
    costs = goal.sign * means.unstack()
    lines = []
    for first, second in combinations(rows["method"].unique(), 2):
        pairs = costs[[first, second]].dropna()
        comparison = _compare(pairs[first].to_numpy(float), pairs[second].to_numpy(float))
        lines.append([first, second, len(pairs), len(costs) - len(pairs), *comparison])
    columns = ["first", "second", "pairs", "left out"]
    better = "better" if goal.own_objective else "cheaper"
    columns += [f"first {better}", "ties", f"second {better}", "mean difference", "p"]
    frame = pd.DataFrame(lines, columns=columns)
    frame["Holm p"] = holm(frame["p"].to_numpy(float))
    pair = (
        f"the mean {goal.noun}s on one instance" if unit == "instance" else f"the {goal.noun}s with one seed"
    )
    difference = "(first − second)" if goal.sense == "minimize" else "(second − first)"
    divisor = "the larger of the two in size" if goal.own_objective else "the dearer of the two"
    note = (
        f"{limits} Two-sided Wilcoxon signed-rank tests on {difference} / {divisor}. "
        f"A pair is {pair}, and is left out if a run has no plan. "
        "Fewer than 6 untied pairs cannot give p below 0.05."
    )
    return Table("Paired tests", frame, {"mean difference": "+.2%", "p": ".3g", "Holm p": ".3g"}, note)


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction for testing several pairs of methods. NaN is no test."""
    tests = np.count_nonzero(~np.isnan(p_values))
    ascending = np.argsort(p_values)[:tests]  # NaN sorts last
    # The smallest of m values is multiplied by m, the next by m − 1, and so on; their order is kept.
    scaled = p_values[ascending] * np.arange(tests, 0, -1)
    adjusted = np.full(len(p_values), np.nan)
    adjusted[ascending] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def _compare(first: Floats, second: Floats) -> _Comparison:
    if len(first) == 0:
        return _Comparison(0, 0, 0, np.nan, np.nan)
    dearer = np.maximum(np.abs(first), np.abs(second))
    differences = (first - second) / np.maximum(dearer, np.finfo(float).tiny)  # two costs of 0 tie
    untied = differences[np.abs(differences) > TIE]
    return _Comparison(
        first_cheaper=int((untied < 0).sum()),
        ties=len(differences) - len(untied),
        second_cheaper=int((untied > 0).sum()),
        mean_difference=float(differences.mean()),
        p_value=float(wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0,
    )

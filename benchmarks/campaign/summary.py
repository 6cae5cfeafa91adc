"""A campaign's summary tables, from the rows of runs.csv."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from lcirp.benchmarks.tables.table import Table
from lcirp.runtime.arrays import Floats

# Two costs tie if their relative difference is below this, which is rounding.
TIE = 1e-6

_GAP = "A gap is (cost − reference) / reference; against a lower bound it overstates the true gap."
_TO_BOUND = " The gap to the bound is the most that the true gap can be."


def by_instance(rows: pd.DataFrame, limits: str) -> Table:
    frame = rows.groupby(["instance", "method"], sort=False, as_index=False).agg(
        runs=("seed", "size"),
        plans=("cost", "count"),
        best=("cost", "min"),
        mean=("cost", "mean"),
        sd=("cost", "std"),
        best_gap=("reference_gap", "min"),
        mean_gap=("reference_gap", "mean"),
        reference=("reference", "first"),
        kind=("reference_kind", "first"),
        fill_rate=("fill_rate", "mean"),
        seconds=("seconds", "mean"),
        **_to_bound(rows),
    )
    formats = dict.fromkeys(("best", "mean", "sd", "reference"), ",.2f")
    formats |= {"best gap": ".2%", "mean gap": ".2%", "fill rate": ".1%", "seconds": ".1f"}
    note = f"{limits} Costs are over the runs with a plan; fill rate and seconds are means. {_GAP}"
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
        **_to_bound(rows),
    )
    kinds = rows.drop_duplicates("instance")["reference_kind"].fillna("none").value_counts()
    references = ", ".join(f"{kind} for {count}" for kind, count in kinds.items())
    note = f"{limits} Gaps are over the runs with a plan. References of the instances: {references}. {_GAP}"
    formats = {"mean gap": ".2%", "worst gap": ".2%", "fill rate": ".1%", "seconds": ".1f"}
    return _table("Results by method", frame, formats, note)


def _to_bound(rows: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """One more column, where a reference is only the best known and every instance has a bound."""
    needed = (rows["reference_kind"] == "best known").any() and rows["best_bound"].notna().all()
    return {"gap_to_bound": ("bound_gap", "mean")} if needed else {}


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
    costs = rows.groupby([unit, "method"])["cost"].agg(lambda cost: cost.mean(skipna=False)).unstack()
    lines = []
    for first, second in combinations(rows["method"].unique(), 2):
        one, other = costs[[first, second]].dropna().to_numpy(float).T
        lines.append([first, second, len(one), len(costs) - len(one), *_compare(one, other)])
    columns = ["first", "second", "pairs", "left out", "first cheaper", "ties", "second cheaper"]
    frame = pd.DataFrame(lines, columns=[*columns, "mean difference", "p"])
    frame["Holm p"] = holm(frame["p"].to_numpy(float))
    pair = "the mean costs on one instance" if unit == "instance" else "the costs with one seed"
    note = (
        f"{limits} Two-sided Wilcoxon signed-rank tests on (first − second) / the dearer of the two. "
        f"A pair is {pair}, and is left out if a run has no plan. "
        "Fewer than 6 untied pairs cannot give p below 0.05."
    )
    return Table("Paired tests", frame, {"mean difference": "+.2%", "p": ".3g", "Holm p": ".3g"}, note)


def holm(p_values: Floats) -> Floats:
    """Holm's step-down correction for testing several pairs of methods. NaN is no test."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def _compare(one: Floats, other: Floats) -> list[float]:
    if len(one) == 0:
        return [0, 0, 0, np.nan, np.nan]
    differences = (one - other) / np.maximum(np.maximum(one, other), np.finfo(float).tiny)
    untied = differences[np.abs(differences) > TIE]
    p_value = float(wilcoxon(untied).pvalue) if len(untied) > 1 else 1.0
    cheaper = int((untied < 0).sum())
    dearer = int((untied > 0).sum())
    return [cheaper, len(differences) - len(untied), dearer, float(differences.mean()), p_value]

"""The page of `lcirp compare`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from lcirp.benchmarks.tables.table import Table
from lcirp.instances.files import write_text
from lcirp.report.pages.rendering import render
from lcirp.support.result import Result
from lcirp.text.wording import objective_format

# The header and the format of each column that is shown.
_COLUMNS = {
    "method": ("Method", ""),
    "status": ("Status", ""),
    "runs": ("Runs", ".0f"),
    "best": ("Best", ",.2f"),
    "mean": ("Mean", ",.2f"),
    "worst": ("Worst", ",.2f"),
    "bound": ("Bound", ",.2f"),
    "best_gap": ("Best gap", ".2%"),
    "mean_gap": ("Mean gap", ".2%"),
    "worst_gap": ("Worst gap", ".2%"),
    "seconds": ("Seconds", ",.1f"),
    "fill_rate": ("Fill rate", ".1%"),
    "emissions_kg": ("kg CO2", ",.0f"),
}


def write_comparison_page(
    path: Path, table: pd.DataFrame, results: Sequence[Result], notes: Sequence[str] = ()
) -> None:
    """`table` is what `lcirp.compare` returns, and `results` are its runs. The best plan is shown."""
    columns = _columns_of(table)
    formats = {key: form for key, (_, form) in columns.items()}
    planned = [result for result in results if result.value is not None]
    best = min(planned, key=_rank, default=results[0])
    _, *rows = Table("", table[list(columns)], formats).cells()
    page = render(
        "comparison.html",
        instance=results[0].instance,
        headers=[header for header, _ in columns.values()],
        rows=rows,
        notes=notes,
        results=results,
        result=best,
    )
    write_text(path, page)


def _columns_of(table: pd.DataFrame) -> dict[str, tuple[str, str]]:
    """An extension's own objective takes the place of the costs, and the best plan's cost follows."""
    if "best_objective" not in table:
        return _COLUMNS
    spec = objective_format([*table["best_objective"], *table["bound"]])
    columns = {}
    for key, (header, form) in _COLUMNS.items():
        if key in ("best", "mean", "worst"):
            columns[f"{key}_objective"] = (f"{header} objective", spec)
        else:
            columns[key] = (header, spec if key == "bound" else form)
    return columns | {"best": ("Cost of the best", ",.2f")}


def _rank(result: Result) -> float:
    """Rounded, so that of plans that are equal but for rounding the first is shown."""
    value = float(f"{result.value:.10g}")
    return value if result.sense == "minimize" else -value

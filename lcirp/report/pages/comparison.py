"""The page of `lcirp compare`."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from lcirp.benchmarks.tables.table import Table
from lcirp.instances.files import write_text
from lcirp.report.pages.rendering import render
from lcirp.support.result import Result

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
    """`table` is what `lcirp.compare` returns, and `results` are its runs. The cheapest plan is shown."""
    formats = {key: form for key, (_, form) in _COLUMNS.items()}
    planned = [result for result in results if result.cost is not None]
    # Of plans that cost the same but for rounding, the first is shown.
    cheapest = min(planned, key=lambda result: round(result.cost or 0.0, 6), default=results[0])
    _, *rows = Table("", table[list(_COLUMNS)], formats).cells()
    page = render(
        "comparison.html",
        instance=results[0].instance,
        headers=[header for header, _ in _COLUMNS.values()],
        rows=rows,
        notes=notes,
        results=results,
        result=cheapest,
    )
    write_text(path, page)

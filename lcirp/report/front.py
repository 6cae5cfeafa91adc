"""The front's plot, on a page and in the terminal."""

from pathlib import Path

import numpy as np

from lcirp.benchmarks.front.notes import front_notes
from lcirp.benchmarks.front.points import Front
from lcirp.benchmarks.front.table import front_table
from lcirp.instances.files import replacing, write_text

_COLUMNS = 60
_LINES = 12


def write_front_page(front: Front, folder: Path) -> None:
    from lcirp.report.page import render
    from lcirp.report.plots import plot_front

    if front.points:
        with replacing(folder / "front.png") as scratch:
            plot_front(front).savefig(scratch, dpi=200)
    header, *rows = front_table(front).cells()
    values = {"front": front, "headers": header, "rows": rows, "notes": front_notes(front)}
    write_text(folder / "report.html", render("front.html", instance=front.instance, **values))


def text_plot(front: Front) -> list[str]:
    """Cost against CO2, with each point's number at its place, or * where two numbers would touch."""
    frame = front.frame()
    kg = frame["emissions_kg"].to_numpy()
    cost = frame["cost"].to_numpy()
    columns = np.rint(np.interp(kg, (kg[-1], kg[0]), (0, _COLUMNS - 1))).astype(int)
    lines = np.rint(np.interp(cost, (cost[0], cost[-1]), (_LINES - 1, 0))).astype(int)
    grid = [[" "] * (_COLUMNS + 4) for _ in range(_LINES)]
    for number, (line, column) in enumerate(zip(lines, columns, strict=True), 1):
        label = str(number)
        label = "*" if "".join(grid[line][column : column + len(label) + 1]).strip() else label
        grid[line][column : column + len(label)] = label
    scale = [f"{cost[-1]:,.2f}", *[""] * (_LINES - 2), f"{cost[0]:,.2f}"]
    scale[_LINES // 2 - 1] = "cost"
    margin = max(map(len, scale))
    low = f"{kg[-1]:,.1f}"
    high = f"{kg[0]:,.1f}"
    return [
        *(f"{label:>{margin}} | {''.join(row)}".rstrip() for label, row in zip(scale, grid, strict=True)),
        f"{'':{margin}} +{'-' * (_COLUMNS + 1)}",
        f"{'':{margin}}   {low}{'kg CO2':^{max(_COLUMNS - len(low) - len(high), 8)}}{high}",
    ]

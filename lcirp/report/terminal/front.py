"""The front, plotted in characters."""

import numpy as np

from lcirp.benchmarks.front.points import Front
from lcirp.runtime.arrays import Floats

_COLUMNS = 60
_LINES = 12
_OVERHANG = 4  # room for a number that begins in the last column


def text_plot(front: Front) -> list[str]:
    """The lines of a plot of cost against CO2. The front's points run from the cheapest to the cleanest."""
    frame = front.frame()
    kg = frame["emissions_kg"].to_numpy()
    cost = frame["cost"].to_numpy()

    cost_labels = [""] * _LINES
    cost_labels[0] = f"{cost[-1]:,.2f}"
    cost_labels[_LINES // 2 - 1] = "cost"
    cost_labels[-1] = f"{cost[0]:,.2f}"
    margin = max(map(len, cost_labels))
    lines = [
        f"{label:>{margin}} | {row}".rstrip()
        for label, row in zip(cost_labels, _numbered_points(kg, cost), strict=True)
    ]

    least_kg = f"{kg[-1]:,.1f}"
    most_kg = f"{kg[0]:,.1f}"
    between = max(_COLUMNS - len(least_kg) - len(most_kg), len(" kg CO2 "))
    indent = " " * margin
    lines.append(f"{indent} +{'-' * (_COLUMNS + 1)}")
    lines.append(f"{indent}   {least_kg}{'kg CO2':^{between}}{most_kg}")
    return lines


def _numbered_points(kg: Floats, cost: Floats) -> list[str]:
    """Rows with each point's number at its place, or * where two numbers would touch."""
    columns = np.rint(np.interp(kg, (kg[-1], kg[0]), (0, _COLUMNS - 1))).astype(int)
    lines = np.rint(np.interp(cost, (cost[0], cost[-1]), (_LINES - 1, 0))).astype(int)
    grid = [[" "] * (_COLUMNS + _OVERHANG) for _ in range(_LINES)]
    for number, (line, column) in enumerate(zip(lines, columns, strict=True), 1):
        row = grid[line]
        label = str(number)
        if any(cell != " " for cell in row[column : column + len(label) + 1]):
            label = "*"
        row[column : column + len(label)] = label
    return ["".join(row) for row in grid]

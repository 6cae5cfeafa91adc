"""Instances of the 12th DIMACS challenge's inventory-routing track, read as a special case."""

import io
from pathlib import Path
from typing import Any, NamedTuple

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.files import read_text
from lcirp.instances.limits import MAX_LINES, MAX_RETAILERS, check_limit, check_size
from lcirp.instances.tables.sheet import SPACES
from lcirp.model.errors import InputError
from lcirp.model.parameters import LARGEST

PENALTY_FACTOR = "dimacs.penalty_factor"

_HEADER = ("nodes", "days", "capacity", "vehicles")
_DEPOT = ("id", "x", "y", "stock", "daily_supply", "holding_cost")
_RETAILER = ("id", "x", "y", "stock", "max_stock", "min_stock", "demand", "holding_cost")
_WHOLE = ("nodes", "days", "vehicles", "id")
_MOST_FILLED_LINES = MAX_RETAILERS + 2  # with the header and the depot


class _Line(NamedTuple):
    number: int
    fields: list[str]


def read_dimacs(path: Path) -> dict[str, Any]:
    """The keys that an instance file for the same problem would have."""
    lines = _filled_lines(path)
    if not lines:
        raise InputError(f"{path}: the file is empty; expected a first line with {', '.join(_HEADER)}")
    faults = Faults(str(path))
    header = _read_line(lines[0], _HEADER, faults)
    faults.raise_any()
    check_size(str(path), int(header["nodes"]) - 1, int(header["days"]))
    node_lines = lines[1:]
    if len(node_lines) != header["nodes"]:
        got = len(node_lines) if len(lines) <= _MOST_FILLED_LINES else "more"
        raise InputError(f"{path}: expected {header['nodes']} lines of nodes, got {got}")

    depot = _read_line(node_lines[0], _DEPOT, faults)
    depot.pop("id", None)
    retailers = []
    for line in node_lines[1:]:
        retailer = _read_line(line, _RETAILER, faults)
        min_stock = retailer.pop("min_stock", 0)
        if min_stock != 0:
            faults.add(f"line {line.number}: min_stock", f"expected 0, got {min_stock:g}")
        retailers.append(retailer)
    faults.raise_any()
    return {
        "days": header["days"],
        "depot": depot,
        "retailers": retailers,
        "fleet": {
            "vehicles": header["vehicles"],
            "capacity": header["capacity"],
            "dispatch_cost": 0,
            "cost_per_km": 1,
        },
        "fuel": {"price": 0},
        "carbon": {"price": 0},
        "product": {"price": 0, "decay_rate": 0, "stock_basis": "closing"},
        "service": {"min_fill_rate": 1},
        "distances": {"round": True},
    }


def allow_lost_sales(document: dict[str, Any], kind: str, factor: object) -> None:
    """Let any sale be lost, at `factor` times the retailer's holding cost. `kind` is the file's format."""
    if kind != "dimacs":
        raise InputError(f"--set {PENALTY_FACTOR}: expected a DIMACS .dat instance")
    if isinstance(factor, bool) or not isinstance(factor, int | float) or not 0 <= factor <= LARGEST:
        raise InputError(f"--set {PENALTY_FACTOR}: expected a number of 0 or more, got {shown(factor)}")
    document["service"]["min_fill_rate"] = 0
    for retailer in document["retailers"]:
        retailer["shortage_cost"] = factor * retailer["holding_cost"]


def _filled_lines(path: Path) -> list[_Line]:
    """At most one more than the largest instance has."""
    text = read_text(path)
    check_limit(str(path), text.count("\n"), MAX_LINES, "lines")
    lines = []
    for number, line in enumerate(io.StringIO(text), 1):
        if line.strip(SPACES):
            lines.append(_Line(number, line.split(maxsplit=20)))
            if len(lines) > _MOST_FILLED_LINES:
                break
    return lines


def _read_line(line: _Line, keys: tuple[str, ...], faults: Faults) -> dict[str, float]:
    place = f"line {line.number}"
    if len(line.fields) != len(keys):
        faults.add(place, f"expected {len(keys)} numbers ({', '.join(keys)}), got {len(line.fields)}")
        return {}
    values: dict[str, float] = {}
    for key, text in zip(keys, line.fields, strict=True):
        try:
            values[key] = int(text) if key in _WHOLE else float(text)
        except ValueError:
            expected = "a whole number" if key in _WHOLE else "a number"
            faults.add(f"{place}: {key}", f"expected {expected}, got {shown(text)}")
    return values

"""Instances of the 12th DIMACS challenge's inventory-routing track, read as a special case."""

from pathlib import Path
from typing import Any

from lcirp.instances.files import read_text
from lcirp.instances.limits import check_size
from lcirp.model.errors import InputError

_HEADER = ("nodes", "days", "capacity", "vehicles")
_DEPOT = ("id", "x", "y", "stock", "daily_supply", "holding_cost")
_RETAILER = ("id", "x", "y", "stock", "max_stock", "min_stock", "demand", "holding_cost")
_WHOLE = ("nodes", "days", "vehicles", "id")


def read_dimacs(path: Path) -> dict[str, Any]:
    """The keys that an instance file for the same problem would have."""
    lines = [(n, line.split()) for n, line in enumerate(read_text(path).splitlines(), 1) if line.strip()]
    if not lines:
        raise InputError(f"{path}: the file is empty; expected a first line with {', '.join(_HEADER)}")
    header = _read_line(path, *lines[0], _HEADER)
    check_size(str(path), int(header["nodes"]) - 1, int(header["days"]))
    if len(lines) - 1 != header["nodes"]:
        raise InputError(f"{path}: expected {header['nodes']} lines of nodes, got {len(lines) - 1}")
    depot = _read_line(path, *lines[1], _DEPOT)
    del depot["id"]
    retailers = []
    for number, fields in lines[2:]:
        retailers.append(_read_line(path, number, fields, _RETAILER))
        if retailers[-1].pop("min_stock") != 0:
            raise InputError(f"{path}: line {number}: min_stock: expected 0")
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


def _read_line(path: Path, number: int, fields: list[str], keys: tuple[str, ...]) -> dict[str, float]:
    if len(fields) != len(keys):
        raise InputError(
            f"{path}: line {number}: expected {len(keys)} numbers ({', '.join(keys)}), got {len(fields)}"
        )
    values: dict[str, float] = {}
    for key, text in zip(keys, fields, strict=True):
        try:
            values[key] = int(text) if key in _WHOLE else float(text)
        except ValueError:
            expected = "a whole number" if key in _WHOLE else "a number"
            raise InputError(f"{path}: line {number}: {key}: expected {expected}, got {text!r}") from None
    return values

"""Demand scenarios, sampled or read from a table: [scenario, day, retailer]."""

from array import array
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path

import numpy as np

from lcirp.instances.checks.validation import Faults
from lcirp.instances.limits import MAX_DAYS, check_size
from lcirp.instances.tables.cells import CellError, as_text
from lcirp.instances.tables.files.sheet import Cell
from lcirp.instances.tables.headers.vocabulary import SCENARIO_KEYS
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.records import day_of, read_records
from lcirp.instances.tables.table import Layout, Table
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.runtime.arrays import Floats, Ints

_LAYOUT = Layout("scenarios", SCENARIO_KEYS, list(SCENARIO_KEYS), option="--column scenarios.")
_MOST_GAPS_NAMED = 10


def sample_scenarios(instance: Instance, count: int, seed: int | np.random.SeedSequence = 0) -> Floats:
    """Independent normal demand, clipped at zero. More scenarios with the same seed extend fewer."""
    if isinstance(count, bool) or not isinstance(count, Integral):
        raise InputError(f"--scenarios: expected a whole number or a file, got {count!r}")
    check_size("--scenarios", instance.size, instance.days, count)
    if isinstance(seed, int) and seed < 0:
        raise InputError(f"--scenario-seed: expected 0 or more, got {seed}")
    shape = (count, instance.days, instance.size)
    demand = np.random.default_rng(seed).normal(instance.mean_demand, instance.demand_sd, shape)
    return np.maximum(demand, 0, out=demand)


def read_scenarios(
    instance: Instance, path: Path, columns: Mapping[str, str] | None = None, cut_days: bool = False
) -> Floats:
    """Each scenario needs one row for each day and retailer. `cut_days` lets later days pass unread."""
    faults = Faults(str(path))
    table = Table(path, _LAYOUT, columns or {}, instance.reading, faults)
    table.note_ignored()
    labels: dict[str, int] = {}
    (demand,) = table.columns["demand"]
    days = instance.days
    size = instance.size

    def scenario_of(cell: Cell) -> int:
        if cell == "":
            raise CellError("expected the scenario's number or name, got a blank")
        scenario = labels.setdefault(as_text(cell).casefold(), len(labels))
        check_size(str(path), size, days, len(labels))
        return scenario

    readers = {
        "scenario": scenario_of,
        "day": lambda cell: day_of(table, cell, MAX_DAYS if cut_days else days),
        "retailer": Names(instance.index).require,
        "demand": lambda cell: table.numbers.amount(cell, demand.position, "mass", demand.unit),
    }
    slots = array("q")
    values = array("d")
    numbers = array("q")
    for row, (scenario, day, node, kg) in read_records(table, readers):
        if day <= days:
            slots.append((scenario * days + day - 1) * size + node)
            values.append(kg)
            numbers.append(row.number)
    if not slots and not faults.found:
        faults.add(table.header_place, "expected one or more rows of demand below the header")
    _check_each_once(np.asarray(slots), np.asarray(numbers), list(labels), instance, faults)
    faults.raise_any()
    scenarios = np.empty(len(slots))
    scenarios[np.asarray(slots)] = values
    return scenarios.reshape(len(labels), days, size)


def _check_each_once(slots: Ints, rows: Ints, labels: list[str], instance: Instance, faults: Faults) -> None:
    def name(slot: int) -> str:
        scenario, day, node = np.unravel_index(slot, (len(labels), instance.days, instance.size))
        return f"scenario {labels[scenario]}, day {day + 1}, retailer {instance.retailers[node].id}"

    complete = not faults.found  # a row with a fault is not missing too
    order = np.argsort(slots, kind="stable")
    for at in np.flatnonzero(np.diff(slots[order]) == 0)[:100]:
        cause = f"duplicate: expected {name(slots[order[at]])} once, but it is also in row {rows[order[at]]}"
        faults.add(f"row {rows[order[at + 1]]}", cause)
    seen = np.zeros(len(labels) * instance.days * instance.size, dtype=bool)
    seen[slots] = True
    missing = int(len(seen) - seen.sum()) if complete else 0
    for _ in range(min(missing, _MOST_GAPS_NAMED)):
        slot = int(seen.argmin())
        seen[slot] = True
        faults.add(name(slot), "missing; expected a row with its demand, 0 if there is none")
    if missing > _MOST_GAPS_NAMED:
        faults.add("the rest", f"{missing - _MOST_GAPS_NAMED:,} more of the {len(seen):,} rows are missing")

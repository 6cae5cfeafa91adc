"""A table of demand scenarios, with a row for each scenario, day and retailer."""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import first_few, shown
from lcirp.instances.limits import MAX_DAYS, check_size
from lcirp.instances.spelling import plain
from lcirp.instances.tables.cells import CellError, as_text, is_blank
from lcirp.instances.tables.headers.layout import Layout
from lcirp.instances.tables.headers.meaning import Meaning, unit_in
from lcirp.instances.tables.headers.vocabulary import SCENARIO_KEYS
from lcirp.instances.tables.names import Names
from lcirp.instances.tables.readers.records import day_of, read_records
from lcirp.instances.tables.sheet import Cell, Row
from lcirp.instances.tables.table import Table
from lcirp.instances.tables.units import UNITS
from lcirp.model.instance import Instance
from lcirp.runtime.arrays import Floats, Ints

_LAYOUT = Layout(
    "scenarios",
    SCENARIO_KEYS,
    required=["scenario", "day", "retailer", "demand"],
    option="--column scenarios.",
)
_LIKELIHOOD = re.compile("prob|weight|likel|概率|权重")
_MOST_REPEATS_NAMED = 100
_MOST_GAPS_NAMED = 10


def read_scenarios(
    instance: Instance, path: Path, columns: Mapping[str, str] | None = None, cut_days: bool = False
) -> Floats:
    """[scenario, day, retailer] in kg. `cut_days` lets days after the instance's last pass unread."""
    faults = Faults(str(path))
    named = columns or {}
    table = Table(path, _LAYOUT, named, instance.reading, faults, partial(_with_weights, named=named))
    table.note_ignored()
    (demand,) = table.columns["demand"]
    days = instance.days
    size = instance.size
    labels: dict[str, int] = {}  # the scenarios are numbered as they appear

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
    # One item for each row, of which there may be millions. A slot is a place in the flattened result.
    slots = array("q")
    amounts = array("d")
    row_numbers = array("q")
    probabilities: dict[int, set[Cell]] = defaultdict(set)  # as each scenario's rows give them
    for row, (scenario, day, node, kg) in read_records(table, readers):
        for column in table.columns.get("probability", ()):
            probabilities[scenario].add(row.at(column.position))
        if day <= days:
            slots.append((scenario * days + day - 1) * size + node)
            amounts.append(kg)
            row_numbers.append(row.number)
    if not slots and not faults.found:
        faults.add(table.header_place, "expected one or more rows of demand below the header")
    _check_equally_likely(table, list(probabilities.values()))
    _check_each_once(np.asarray(slots), np.asarray(row_numbers), list(labels), instance, faults)
    faults.raise_any()
    scenarios = np.empty(len(slots))
    scenarios[np.asarray(slots)] = amounts
    return scenarios.reshape(len(labels), days, size)


def _with_weights(
    headers: list[str], meanings: list[Meaning | None], rows: list[Row], named: Mapping[str, str]
) -> list[Meaning | None]:
    """A column `weight` is the demand only where no other is. Otherwise it is the scenario's."""
    reviewed = list(meanings)
    for position, header in enumerate(headers):
        others = [meaning for other, meaning in enumerate(meanings) if meaning and other != position]
        has_demand = "demand" in named or any(meaning.key == "demand" for meaning in others)
        if has_demand and _LIKELIHOOD.search(plain(header)) and unit_in(header, "mass") not in UNITS["mass"]:
            reviewed[position] = Meaning("probability", 0, "")
    return reviewed


def _check_equally_likely(table: Table, probabilities: list[set[Cell]]) -> None:
    """A probability need stand in only one row of its scenario."""
    values: set[Cell] = set()
    for cells in probabilities:
        for cell in [cell for cell in cells if not is_blank(cell)] or [""]:
            value = cell  # 1/3 is no number, but is equal to itself
            with suppress(CellError):
                value = round(table.numbers.read(cell, table.column("probability").position, "share"), 9)
            values.add(value)
    if len(values) > 1:
        table.faults.add(
            f"column {shown(table.column('probability').header)}",
            f"expected the same for all scenarios, got {first_few(sorted(map(shown, values)))}. lcirp takes "
            "scenarios as equally likely, so repeat each in proportion to its weight, and drop the column. "
            "To ignore it: --column scenarios.probability=",
        )


def _check_each_once(slots: Ints, rows: Ints, labels: list[str], instance: Instance, faults: Faults) -> None:
    shape = (len(labels), instance.days, instance.size)

    def name(slot: int) -> str:
        scenario, day, node = np.unravel_index(slot, shape)
        return f"scenario {labels[scenario]}, day {day + 1}, retailer {instance.retailers[node].id}"

    all_rows_were_read = not faults.found
    order = np.argsort(slots, kind="stable")
    repeats = np.flatnonzero(np.diff(slots[order]) == 0)
    for index in repeats[:_MOST_REPEATS_NAMED]:
        earlier = order[index]
        later = order[index + 1]
        cause = f"duplicate: expected {name(slots[earlier])} once, but it is also in row {rows[earlier]}"
        faults.add(f"row {rows[later]}", cause)
    if not all_rows_were_read:  # a row with a fault is not missing too
        return

    seen = np.zeros(math.prod(shape), dtype=bool)
    seen[slots] = True
    missing = int(len(seen) - seen.sum())
    for _ in range(min(missing, _MOST_GAPS_NAMED)):
        slot = int(seen.argmin())
        seen[slot] = True
        faults.add(name(slot), "missing; expected a row with its demand, 0 if there is none")
    if missing > _MOST_GAPS_NAMED:
        faults.add("the rest", f"{missing - _MOST_GAPS_NAMED:,} more of the {len(seen):,} rows are missing")

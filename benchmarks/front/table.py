"""A front as it is shown and stored: its table, and its files."""

from pathlib import Path
from typing import Any

from lcirp.benchmarks.front.notes import front_notes
from lcirp.benchmarks.front.points import Front
from lcirp.benchmarks.tables.table import Column, Table, records_of, table_of, write_table
from lcirp.instances.files import to_json, write_text
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import versions
from lcirp.text.wording import size_of

FRONT_FORMAT = 1

_SHOWN = {
    "point": Column("point", ".0f"),
    "emissions_kg": Column("kg CO2", ",.2f"),
    "cost": Column("cost", ",.2f"),
    "gap": Column("gap", ".2%"),
    "fill_rate": Column("fill", ".1%"),
    "routes": Column("routes", ",.0f"),
    "cost_per_kg_step": Column("step/kg", ",.2f"),
    "cost_per_kg_overall": Column("overall/kg", ",.2f"),
    "cap_only": Column("cap only"),
}


def front_table(front: Front) -> Table:
    frame = front.frame()
    frame["fill_rate"] = frame["fill_rate"].map(_shown_fill_rate)
    frame["cap_only"] = frame["cap_only"].map({True: "yes", False: ""})
    title = f"{front.instance.name}: {size_of(front.instance)}; cost without the carbon charge"
    return table_of(title, frame, _SHOWN, " ".join(front_notes(front)))


def _shown_fill_rate(rate: float) -> float:
    """A plan that loses any sale is not rounded up to 100.0%."""
    sells_everything = rate > 1 - 1e-6
    return rate if sells_everything else min(rate, 0.999)


def front_document(front: Front) -> dict[str, Any]:
    """The content of front.json."""
    rows = records_of(front.frame())
    return {
        "format": FRONT_FORMAT,
        "instance": front.instance.name,
        "status": front.status,
        "points": [row | {"plan": point.to_dict()} for row, point in zip(rows, front.points, strict=True)],
        "emissions_bound": front.emissions_bound,
        "seconds": front.seconds,
        "notes": front_notes(front),
        "interrupted": front.interrupted,
        "options": front.options | front.instance.origin,
        "versions": versions(),
        "machine": describe_machine(),
    }


def write_front(front: Front, folder: Path) -> None:
    """Everything but the page and the plot: the plans first, since they took the time."""
    paths = [_plan_path(front, number) for number in range(1, len(front.points) + 1)]
    for path, point in zip(paths, front.points, strict=True):
        write_text(folder / path, to_json(point.to_dict()))
    write_text(folder / "front.json", to_json(front_document(front)))
    write_table(front_table(front), folder, "front", front.frame().assign(plan=paths))


def _plan_path(front: Front, number: int) -> str:
    """Padded with zeros, so that the files sort in the points' order."""
    digits = len(str(front.options["points"]))
    return f"plans/point-{number:0{digits}}.json"

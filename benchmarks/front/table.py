"""A front as it is shown and stored: the table, the sentences under it, and the files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lcirp.benchmarks.front.points import Front
from lcirp.benchmarks.tables.table import Table, write_table
from lcirp.instances.files import to_json, write_text
from lcirp.run.methods import DEFAULT_GAP
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import versions
from lcirp.text.wording import counted, size_of

FRONT_FORMAT = 1

_SHOWN = {
    "point": ("point", ".0f"),
    "emissions_kg": ("kg CO2", ",.2f"),
    "cost": ("cost", ",.2f"),
    "gap": ("gap", ".2%"),
    "fill_rate": ("fill", ".1%"),
    "routes": ("routes", ",.0f"),
    "cost_per_kg_step": ("step/kg", ",.2f"),
    "cost_per_kg_overall": ("overall/kg", ",.2f"),
    "cap_only": ("cap only", ""),
}
_NOTICED_FILL = 0.001


def front_table(front: Front) -> Table:
    frame = front.frame()[list(_SHOWN)]
    fill = frame["fill_rate"].map(lambda rate: rate if rate > 1 - 1e-6 else min(rate, 0.999))  # not "100.0%"
    frame = frame.assign(fill_rate=fill, cap_only=frame["cap_only"].map({True: "yes", False: ""}))
    frame = frame.rename(columns={column: header for column, (header, _) in _SHOWN.items()})
    title = f"{front.instance.name}: {size_of(front.instance)}; cost without the carbon charge"
    return Table(title, frame, dict(_SHOWN.values()), " ".join(front_notes(front)))


def front_notes(front: Front) -> list[str]:
    if front.points:
        notes = [*_about_columns(front), *_about_points(front)]
    elif front.status == "infeasible":
        notes = ["No plan keeps every rule; this is proven."]
    else:
        notes = ["No plan was found, though one may exist. Allow more time with --time-limit."]
    stopped = ["Interrupted: these are the points so far."] if front.interrupted else []
    options = front.options
    took = f"Method {options['method']}, {front.seconds:,.1f} s of at most {options['time_limit']:,g}."
    return [*notes, *front.notes, *stopped, took]


def _about_columns(front: Front) -> Iterator[str]:
    yield (
        "Cost leaves out the carbon charge. To compare it with that of `lcirp solve`, add "
        f"{front.instance.carbon.price:g} (carbon.price) for each kg of CO2."
    )
    if any(point.bound is not None for point in front.points):
        yield "gap is proven: no plan that emits as little can save more than this share of the cost."
    if any(point.bound is None for point in front.points):
        yield "A point without a gap has no proven bound: a cheaper plan may emit as little."
    if len(front.points) > 1:
        yield (
            "step/kg is the cost of each kg of CO2 avoided since the point before, and overall/kg since the "
            "first. fill is the share of demand that is sold."
        )
    frame = front.frame()
    if frame["cap_only"].any():
        yield "cap only: at every carbon price some other point is cheaper, so only a cap leads to this one."
    if (frame["cap_only"] & (frame["status"] != "optimal")).any():
        yield "Where such a point is not proven, that may be only because a cheaper plan was missed."


def _about_points(front: Front) -> Iterator[str]:
    first = front.points[0]
    last = front.points[-1]
    least = front.emissions_bound
    if least is None:
        yield "A plan that emits less than the last point may exist."
    elif least >= (last.emissions_kg or 0.0) * (1 - DEFAULT_GAP):
        yield f"No plan emits less than the last point; this is proven to within {DEFAULT_GAP:.2%}."
    else:
        yield f"A plan that emits less than the last point may exist, but none below {least:,.1f} kg."
    if front.instance.carbon.cap is not None:
        yield f"Every point keeps the instance's own carbon.cap of {front.instance.carbon.cap:,.10g} kg."
    if (first.fill_rate or 0.0) - (last.fill_rate or 0.0) > _NOTICED_FILL:
        yield (
            "The cleaner plans sell less, and their cost includes the lost sales. For a front on which every "
            "customer is served: --set service.min_fill_rate=1"
        )
    if len(front.points) < front.options["points"] and not front.interrupted:
        yield (
            f"The runs found {counted(len(front.points), 'point')}, not {front.options['points']}: "
            "their other plans cost no less and emit no less than one of these."
        )


def plan_path(front: Front, number: int) -> str:
    return f"plans/point-{number:0{len(str(front.options['points']))}}.json"


def front_document(front: Front) -> dict[str, Any]:
    rows = Table("", front.frame()).records()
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
    paths = [plan_path(front, number) for number in range(1, len(front.points) + 1)]
    for path, point in zip(paths, front.points, strict=True):
        write_text(folder / path, to_json(point.to_dict()))
    write_text(folder / "front.json", to_json(front_document(front)))
    write_table(front_table(front), folder, "front", front.frame().assign(plan=paths))

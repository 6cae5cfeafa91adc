"""The sentences under a front's table: how to read it, and what is proven."""

from collections.abc import Iterator

from lcirp.benchmarks.front.points import Front
from lcirp.run.methods import DEFAULT_GAP
from lcirp.text.wording import counted

# A fall in the fill rate, from the first point to the last, that is worth a sentence.
_NOTICED_FILL = 0.001


def front_notes(front: Front) -> list[str]:
    if front.points:
        notes = [*_about_columns(front), *_about_points(front)]
    elif front.status == "infeasible":
        notes = ["No plan keeps every rule; this is proven."]
    else:
        notes = ["No plan was found, though one may exist. Allow more time with --time-limit."]
    notes += front.notes
    if front.interrupted:
        notes.append("Interrupted: these are the points so far.")
    options = front.options
    notes.append(f"Method {options['method']}, {front.seconds:,.1f} s of at most {options['time_limit']:,g}.")
    return notes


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

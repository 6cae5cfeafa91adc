"""How a notebook shows an instance, a priced plan, a result or a front. All text is escaped."""

from collections.abc import Iterable
from html import escape

from lcirp.benchmarks.front.notes import front_notes
from lcirp.benchmarks.front.points import Front
from lcirp.benchmarks.front.table import front_table
from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.support.result import Result
from lcirp.text.wording import counted, size_of

_MOST_ROWS = 15


def html_of(shown: object) -> str:
    match shown:
        case Instance():
            return instance_html(shown)
        case Evaluation():
            return evaluation_html(shown)
        case Result():
            return result_html(shown)
        case Front():
            return front_html(shown)
    raise TypeError(f"no page for a {type(shown).__name__}")


def instance_html(instance: Instance) -> str:
    fleet = [
        f"{vehicle.name or 'vehicles'} of {vehicle.capacity:,.10g} kg"
        + ("" if vehicle.vehicles is None else f" (at most {vehicle.vehicles:,})")
        for vehicle in instance.vehicles
    ]
    most = instance.fleet.vehicles
    limit = "" if most is None else f"; at most {counted(most, 'route')} a day"
    rows = [
        {
            "shop": retailer.id,
            "kg a day": f"{demand:,.1f}",
            "stock": f"{retailer.stock:,.1f}",
            "opens": "" if retailer.opens is None else format_time(retailer.opens),
            "closes": "" if retailer.closes is None else format_time(retailer.closes),
        }
        for retailer, demand in zip(instance.retailers, instance.demand.mean(axis=(0, 1)), strict=True)
    ]
    return card(instance, [text(f"Fleet: {', '.join(fleet)}{limit}."), table(rows, "shop")])


def evaluation_html(evaluation: Evaluation) -> str:
    status = "feasible" if evaluation.feasible else "breaks a rule"
    figures = {"status": status, "cost": f"{evaluation.cost:,.2f}"} | _figures(evaluation)
    broken = table([{"broken rule": str(violation)} for violation in evaluation.violations], "violation")
    return card(evaluation.instance, [table([figures]), broken, _routes(evaluation)])


def result_html(result: Result) -> str:
    figures = {"status": result.status + ", interrupted" * result.interrupted, "method": result.method}
    for name, form in (("cost", ",.2f"), ("bound", ",.2f"), ("gap", ".2%")):
        if (value := getattr(result, name)) is not None:
            figures[name] = format(value, form)
    figures |= _figures(result.evaluation) if result.evaluation else {}
    parts = [table([figures | {"seconds": f"{result.seconds:,.1f}"}]), *map(text, result.notes)]
    return card(result.instance, parts + ([_routes(result.evaluation)] if result.evaluation else []))


def front_html(front: Front) -> str:
    header, *rows = front_table(front).cells()
    points = table([dict(zip(header, row, strict=True)) for row in rows], "point")
    return card(front.instance, [points, *map(text, front_notes(front))])


def _figures(evaluation: Evaluation) -> dict[str, str]:
    return {"fill rate": f"{evaluation.fill_rate:.2%}", "kg CO2": f"{evaluation.emissions_kg:,.1f}"}


def _routes(evaluation: Evaluation) -> str:
    rows = [
        {
            "day": str(trip.day),
            "vehicle": f"{trip.vehicle} {trip.vehicle_type or ''}",
            "leaves": format_time(trip.departs),
            "back": format_time(trip.back),
            "kg": f"{trip.delivered:,.1f}",
            "km": f"{trip.km:,.1f}",
            "stops": " > ".join(visit.retailer for visit in trip.visits),
        }
        for trip in evaluation.trips
    ]
    return table(rows, "route")


def card(instance: Instance, parts: Iterable[str]) -> str:
    """The classes keep a notebook from reading a name with dollar signs as a formula."""
    heading = f"<p><strong>{escape(instance.name)}</strong>: {size_of(instance)}</p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{"".join(parts)}</div>'


def text(words: str) -> str:
    return f"<p>{escape(words)}</p>"


def table(rows: list[dict[str, str]], noun: str = "row") -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    if not rows:
        return ""
    body = "".join(line("td", row.values()) for row in rows[:_MOST_ROWS])
    more = text(f"… and {counted(len(rows) - _MOST_ROWS, f'more {noun}')}.") if rows[_MOST_ROWS:] else ""
    return f"<table><thead>{line('th', rows[0])}</thead><tbody>{body}</tbody></table>{more}"

"""How a notebook shows an instance, a priced plan, a result or a front. All text is escaped."""

from collections.abc import Iterable
from html import escape

from lcirp.benchmarks.front.notes import front_notes
from lcirp.benchmarks.front.points import Front
from lcirp.benchmarks.front.table import front_table
from lcirp.model.clock import format_time
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.model.vehicles import Vehicle
from lcirp.report import summary
from lcirp.support.result import Result
from lcirp.text.wording import counted, size_of

_MOST_ROWS = 15


def html_of(shown: object) -> str:
    match shown:
        case Instance():
            return _instance_html(shown)
        case Evaluation():
            return _evaluation_html(shown)
        case Result():
            return _result_html(shown)
        case Front():
            return _front_html(shown)
    raise TypeError(f"no page for a {type(shown).__name__}")


def _instance_html(instance: Instance) -> str:
    fleet = ", ".join(_vehicle_text(vehicle) for vehicle in instance.vehicles)
    if instance.fleet.vehicles is not None:
        fleet += f"; at most {counted(instance.fleet.vehicles, 'route')} a day"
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
    return _card(instance, [_paragraph(f"Fleet: {fleet}."), _table(rows, "shop")])


def _vehicle_text(vehicle: Vehicle) -> str:
    words = f"{vehicle.name or 'vehicles'} of {vehicle.capacity:,.10g} kg"
    return words if vehicle.vehicles is None else f"{words} (at most {vehicle.vehicles:,})"


def _evaluation_html(evaluation: Evaluation) -> str:
    status = "feasible" if evaluation.feasible else "breaks a rule"
    figures = {"status": status, "cost": f"{evaluation.cost:,.2f}"} | _figures(evaluation)
    broken = _table([{"broken rule": str(violation)} for violation in evaluation.violations], "violation")
    return _card(evaluation.instance, [_table([figures]), broken, _routes(evaluation)])


def _result_html(result: Result) -> str:
    status = f"{result.status}, interrupted" if result.interrupted else result.status
    figures = {"status": status, "method": result.method}
    spec = summary.value_format(result)
    if result.extension is not None:
        figures["extension"] = result.extension
    if result.value is not None:
        figures[summary.value_label(result).lower()] = format(result.value, spec)
    if result.bound is not None:
        figures["bound"] = format(result.bound, spec)
    if result.gap is not None:
        figures["gap"] = f"{result.gap:.2%}"
    if result.own_objective and result.cost is not None:
        figures["cost"] = f"{result.cost:,.2f}"
    if result.evaluation is not None:
        figures |= _figures(result.evaluation)
    figures["seconds"] = f"{result.seconds:,.1f}"
    parts = [_table([figures]), *map(_paragraph, result.notes)]
    if result.evaluation is not None:
        parts.append(_routes(result.evaluation))
    return _card(result.instance, parts)


def _front_html(front: Front) -> str:
    header, *rows = front_table(front).cells()
    points = _table([dict(zip(header, row, strict=True)) for row in rows], "point")
    return _card(front.instance, [points, *map(_paragraph, front_notes(front))])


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
    return _table(rows, "route")


def _card(instance: Instance, parts: Iterable[str]) -> str:
    """The classes keep a notebook from reading a name with dollar signs as a formula."""
    heading = f"<p><strong>{escape(instance.name)}</strong>: {size_of(instance)}</p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{"".join(parts)}</div>'


def _paragraph(words: str) -> str:
    return f"<p>{escape(words)}</p>"


def _table(rows: list[dict[str, str]], noun: str = "row") -> str:
    """The first rows, under their keys. `noun` says what the rest are, which are only counted."""
    if not rows:
        return ""
    head = _row("th", rows[0].keys())
    body = "".join(_row("td", row.values()) for row in rows[:_MOST_ROWS])
    html = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    if len(rows) > _MOST_ROWS:
        html += _paragraph(f"… and {counted(len(rows) - _MOST_ROWS, f'more {noun}')}.")
    return html


def _row(tag: str, cells: Iterable[str]) -> str:
    inner = "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells)
    return f"<tr>{inner}</tr>"

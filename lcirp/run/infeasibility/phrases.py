"""The phrases that the reasons share."""

from collections.abc import Iterable, Sequence

from lcirp.model.instance import Instance
from lcirp.model.vehicles import Vehicle
from lcirp.text.wording import listed

_MOST_RETAILERS_NAMED = 10


def named_shops(instance: Instance, nodes: Iterable[int]) -> str:
    """As in "shops A, B and C"."""
    names = [instance.retailers[node].id for node in nodes]
    if len(names) > _MOST_RETAILERS_NAMED + 1:
        names[_MOST_RETAILERS_NAMED:] = [f"{len(names) - _MOST_RETAILERS_NAMED:,} more"]
    noun = "shops" if len(names) > 1 else "shop"
    return f"{noun} {listed(names)}"


def named_types(vehicles: Sequence[Vehicle]) -> str:
    return f"the type {listed([str(vehicle.name) for vehicle in vehicles], 'or')}"


def first_few(reasons: list[str]) -> list[str]:
    if len(reasons) <= _MOST_RETAILERS_NAMED + 1:
        return reasons
    return [
        *reasons[:_MOST_RETAILERS_NAMED],
        f"The same holds for {len(reasons) - _MOST_RETAILERS_NAMED:,} more shops.",
    ]


def kg_text(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")

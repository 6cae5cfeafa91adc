"""The phrases and padding that reports and benchmark tables share."""

import math
from collections.abc import Iterable, Sequence

from rich.cells import cell_len

from lcirp.model.instance import Instance

_MOST_DECIMALS = 8


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Sequence[str], conjunction: str = "and") -> str:
    """As in "A, B and C"."""
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}"


def size_of(instance: Instance, demand: str = "") -> str:
    """As in "15 retailers, 7 days, mean demand". `demand` replaces the last part."""
    planned_on = "mean demand" if instance.scenarios is None else counted(len(instance.demand), "scenario")
    return f"{counted(instance.size, 'retailer')}, {counted(instance.days, 'day')}, {demand or planned_on}"


def padded(cell: str, width: int, side: str) -> str:
    """Aligned to the "l" or "r" side, by the width on screen: a Chinese character takes two places."""
    space = " " * (width - cell_len(cell))
    return cell + space if side == "l" else space + cell


def objective_format(values: Iterable[float | None]) -> str:
    """A format spec for values in any unit: two decimals, or enough for five digits of the largest."""
    largest = max((abs(value) for value in values if value is not None and math.isfinite(value)), default=0)
    if largest == 0:
        return "z,.2f"
    decimals = 4 - math.floor(math.log10(largest))
    return f"z,.{min(max(decimals, 2), _MOST_DECIMALS)}f"

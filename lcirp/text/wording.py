"""The phrases and padding that reports and benchmark tables share."""

from collections.abc import Sequence

from rich.cells import cell_len

from lcirp.model.instance import Instance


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

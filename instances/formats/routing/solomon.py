"""Solomon's format: a fleet's size and capacity, then a line for the depot and for each customer."""

from pathlib import Path
from typing import Any

from vrplib.parse import parse_solomon

from lcirp.instances.checks.faults import Faults
from lcirp.instances.formats.routing.lines import Line, numbers_in, read_lines
from lcirp.instances.limits import check_size
from lcirp.model.errors import InputError

_FLEET = ("NUMBER", "CAPACITY")
_NODE = ("CUST NO.", "XCOORD.", "YCOORD.", "DEMAND", "READY TIME", "DUE DATE", "SERVICE TIME")
_FLEET_LINE = 3
_FIRST_NODE_LINE = 6


def read_solomon(path: Path) -> dict[str, Any]:
    """The file's fields, under the names that `vrplib` gives them."""
    lines = read_lines(path)
    faults = Faults(str(path))
    nodes = lines[_FIRST_NODE_LINE:]
    check_size(str(path), retailers=max(len(nodes) - 1, 0), days=1)
    texts = [line.text for line in lines[:_FIRST_NODE_LINE]]
    texts[_FLEET_LINE] = " ".join(_whole_numbers(lines[_FLEET_LINE], _FLEET, faults))
    for position, line in enumerate(nodes):
        fields = _whole_numbers(line, _NODE, faults)
        if fields and fields[0] != str(position):
            faults.stop(
                line.place, f"expected CUST NO. {position}, counting from the depot's 0, got {fields[0]}"
            )
        texts.append(" ".join(fields))
    faults.raise_any()
    try:
        return dict(parse_solomon("\n".join(texts), compute_edge_weights=False))
    except RuntimeError:
        expected = f"a name; VEHICLE; {' '.join(_FLEET)}; their values; CUSTOMER; {' '.join(_NODE)}"
        raise InputError(f"{path}: expected the six opening lines of a Solomon file: {expected}") from None


def _whole_numbers(line: Line, names: tuple[str, ...], faults: Faults) -> list[str]:
    """The line's fields as `vrplib` needs them, which would cut a fraction off and read a word as −1."""
    values = numbers_in(line, names, faults)
    for name, value in zip(names, values, strict=False):
        if not value.is_integer():
            faults.add(f"{line.place}: {name}", f"expected a whole number, got {value:g}")
    return [str(int(value)) for value in values]

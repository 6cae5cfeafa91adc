"""The VRPLIB format: lines of `KEY : value`, then sections of numbers.

The `vrplib` package takes any key, drops each line's node number unread, and names no line in its errors. So
the file is checked here first: a rule that is passed over would give plans that are too cheap.
"""

import re
from pathlib import Path
from typing import Any

from vrplib.parse import parse_vrplib

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.formats.routing.lines import Line, is_number, numbers_in, read_lines
from lcirp.instances.limits import MAX_RETAILERS, check_limit, check_size

_MOST_VEHICLES = 50 * MAX_RETAILERS
_REMARKS = ("COMMENT", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION", "NODE_COORD_TYPE")
_CHOICES = {
    "TYPE": ("CVRP", "ACVRP", "VRP", "VRPTW", "CVRPTW", "HFVRP", "HVRP", "HFVRPTW", "SDVRPTW"),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "FLOOR_2D", "CEIL_2D", "EXACT_2D", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", "LOWER_ROW", "FUNCTION"),
}
_COUNTS = ("DIMENSION", "VEHICLES")
_BY_NODE = {
    "NODE_COORD_SECTION": ("node", "x", "y"),
    "DEMAND_SECTION": ("node", "demand"),
    "TIME_WINDOW_SECTION": ("node", "opens", "closes"),
    "SERVICE_TIME_SECTION": ("node", "service time"),
}
_BY_VEHICLE = {
    "CAPACITY_SECTION": ("vehicle", "capacity"),
    "VEHICLES_FIXED_COST_SECTION": ("vehicle", "fixed cost"),
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": ("vehicle", "unit cost"),
    "VEHICLES_MAX_DURATION_SECTION": ("vehicle", "duration"),
}
_AMOUNTS = ("SERVICE_TIME", *(name.removesuffix("_SECTION") for name in _BY_VEHICLE))
_KNOWN = (
    "NAME",
    "DEPOT_SECTION",
    "EDGE_WEIGHT_SECTION",
    *_REMARKS,
    *_CHOICES,
    *_COUNTS,
    *_AMOUNTS,
    *_BY_NODE,
    *_BY_VEHICLE,
)
# What a key or a TYPE that is not known stands for, by a part of its name.
_LACKING = {
    "RELOAD|^MTVRP": "several trips a day",
    "VEHICLES_DEPOT|^MDVRP": "several depots",
    "BACKHAUL|LINEHAUL|VRPB": "backhauls",
    "PICKUP|SPD|PDP": "pickups",
    "RELEASE": "release times",
    "PRIZE|^PC": "prizes",
    "GROUP|^GVRP": "groups of customers",
    "^DISTANCE$|MAX_DISTANCE|^DCVRP": "limit on a route's distance",
    "^OVRP": "open routes",
}
_WHOLE_NUMBER = re.compile("[0-9]{1,12}")


def read_vrplib(path: Path) -> dict[str, Any]:
    """The file's fields, under the names that `vrplib` gives them. `depot` is one node, from 0."""
    faults = Faults(str(path))
    keys, sections = _split(read_lines(path), faults)
    _refuse_lacking(keys, sections, faults)
    _check_keys(keys, sections, faults)
    nodes = int(keys["DIMENSION"])
    vehicles = int(keys.get("VEHICLES", 0))
    check_size(str(path), retailers=max(nodes - 1, 0), days=1)
    check_limit(str(path), vehicles, _MOST_VEHICLES, "vehicles")
    depot = _depot(sections.get("DEPOT_SECTION"), nodes, faults)

    # Write the file anew, in the one form that the package reads correctly.
    texts = [f"{key}: {value}" for key, value in keys.items() if key not in ("NAME", *_REMARKS)]
    for name, lines in sections.items():
        if name in _BY_NODE:
            texts += [name, *_in_order(name, lines, _BY_NODE[name], nodes, faults)]
        elif name in _BY_VEHICLE:
            texts += [name, *_in_order(name, lines, _BY_VEHICLE[name], vehicles, faults)]
        elif name == "EDGE_WEIGHT_SECTION":
            texts += [name, *_matrix_rows(lines, keys["EDGE_WEIGHT_FORMAT"], nodes, faults)]
    faults.raise_any()
    fields = parse_vrplib("\n".join(texts), compute_edge_weights=False)
    return {**fields, "name": keys.get("NAME") or path.stem, "depot": depot}


def _split(lines: list[Line], faults: Faults) -> tuple[dict[str, str], dict[str, list[Line]]]:
    """The value of each key, and the lines of each section."""
    keys: dict[str, str] = {}
    sections: dict[str, list[Line]] = {}
    section = None
    for line in lines:
        name, colon, value = (part.strip() for part in line.text.partition(":"))
        name = name.upper()
        if name == "EOF":
            break
        spellings = (name, f"{name}_SECTION", name.removesuffix("_SECTION"))
        is_repeated = any(spelling in keys or spelling in sections for spelling in spellings)
        if is_repeated and name not in _REMARKS:
            faults.stop(line.place, f"expected {shown(name)} once, got it again")
        if name.endswith("_SECTION") and not value:
            sections[name] = []
            section = sections[name]
        elif colon:
            keys[name] = value
            section = None
        elif section is None:
            faults.stop(line.place, f"expected KEY : VALUE or the name of a section, got {shown(line.text)}")
        else:
            section.append(line)
        check_limit(faults.source, len(keys) + len(sections), 10 * len(_KNOWN), "keys and sections")
    return keys, sections


def _refuse_lacking(keys: dict[str, str], sections: dict[str, list[Line]], faults: Faults) -> None:
    for name in (*keys, *sections):
        if name not in _KNOWN or (name in keys and name.endswith("_SECTION")):
            faults.add(name[:60], _lacking(name) or "lcirp does not know this, and cannot honour it")
    for key, choices in _CHOICES.items():
        if key in keys and keys[key] not in choices:
            cause = _lacking(keys[key]) or f"expected one of {', '.join(choices)}"
            faults.add(f"{key} {shown(keys[key])}", cause)
    depots = _depots(sections.get("DEPOT_SECTION", []))
    if len(depots) > 1:
        faults.add("DEPOT_SECTION", f"several depots are not supported, and it lists {len(depots)}")
    faults.raise_any()


def _lacking(name: str) -> str | None:
    for pattern, feature in _LACKING.items():
        if re.search(pattern, name):
            return f"not supported: lcirp does not model {feature}"
    return None


def _check_keys(keys: dict[str, str], sections: dict[str, list[Line]], faults: Faults) -> None:
    for key, value in keys.items():
        if key in _COUNTS and not _WHOLE_NUMBER.fullmatch(value):
            faults.add(key, f"expected a whole number, got {shown(value)}")
        if key in _AMOUNTS and not (is_number(value) and float(value) >= 0):
            faults.add(key, f"expected a number of 0 or more, got {shown(value)}")

    explicit = keys.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    needed = ["DIMENSION", "EDGE_WEIGHT_TYPE", "DEMAND_SECTION"]
    if explicit:
        needed += ["EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION"]
    else:
        needed.append("NODE_COORD_SECTION")
    if "CAPACITY_SECTION" not in sections:
        needed.append("CAPACITY")
    if sections.keys() & _BY_VEHICLE.keys():
        needed.append("VEHICLES")
    for name in needed:
        if name not in keys and name not in sections:
            faults.add(name, "missing")
    if "EDGE_WEIGHT_SECTION" in sections and (not explicit or keys.get("EDGE_WEIGHT_FORMAT") == "FUNCTION"):
        faults.add("EDGE_WEIGHT_SECTION", "expected EDGE_WEIGHT_TYPE EXPLICIT, as FULL_MATRIX or LOWER_ROW")
    faults.raise_any()


def _depots(lines: list[Line]) -> list[str]:
    """The format ends their list with −1."""
    return [text for line in lines for text in line.text.split() if text != "-1"]


def _depot(lines: list[Line] | None, nodes: int, faults: Faults) -> int:
    given = "1" if lines is None else "".join(_depots(lines))
    if not (_WHOLE_NUMBER.fullmatch(given) and 1 <= int(given) <= nodes):
        faults.stop("DEPOT_SECTION", f"expected a node from 1 to {nodes}, got {shown(given)}")
    return int(given) - 1


def _in_order(
    name: str, lines: list[Line], columns: tuple[str, ...], count: int, faults: Faults
) -> list[str]:
    """A section's lines, sorted by the node or vehicle that each starts with."""
    owner = columns[0]
    if len(lines) != count:
        faults.add(name, f"expected a line for each of {count} {owner}s, got {len(lines)}")
        return []
    by_number: dict[float, str] = {}
    for line in lines:
        fields = numbers_in(line, columns, faults)
        if not fields:
            continue
        number, *values = fields
        if number in by_number or not (number.is_integer() and 1 <= number <= count):
            faults.add(line.place, f"expected each {owner} from 1 to {count} once, got {number:g}")
        if name != "NODE_COORD_SECTION" and min(values) < 0:
            faults.add(f"{line.place}: {name}", f"expected 0 or more, got {min(values):g}")
        by_number[number] = line.text
    return [by_number[number] for number in sorted(by_number)]


def _matrix_rows(lines: list[Line], layout: str, nodes: int, faults: Faults) -> list[str]:
    """A line for each row of a full matrix, or one for a whole triangle, however the file wraps them."""
    is_full = layout == "FULL_MATRIX"
    count = nodes**2 if is_full else nodes * (nodes - 1) // 2
    values = " ".join(line.text for line in lines).split(maxsplit=count)
    if len(values) != count:
        got = len(values) if len(values) < count else "more"
        faults.stop("EDGE_WEIGHT_SECTION", f"expected {count:,} distances for a {layout}, got {got}")
    for text in dict.fromkeys(values):
        if not is_number(text) or float(text) < 0:
            line = next(line for line in lines if text in line.text.split())
            faults.stop(line.place, f"expected a distance of 0 or more, got {shown(text)}")
    width = nodes if is_full else count
    return [" ".join(values[start : start + width]) for start in range(0, count, width)]

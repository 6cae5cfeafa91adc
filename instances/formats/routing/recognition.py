"""Telling a routing file by its content, since `.txt` is also the suffix of tables."""

import os
import re
from pathlib import Path

from lcirp.instances.files import read_bytes

ROUTING_FORMATS = ("solomon", "vrplib")

_HEAD_BYTES = 8000
_SOLOMON = re.compile(rb"(?m)^[ \t]*VEHICLE\s+NUMBER\b|^[ \t]*NUMBER[ \t]+CAPACITY\s+\d+[ \t]+\d")
_VRPLIB = re.compile(rb"(?m)^[ \t]*((DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:|(NODE_COORD|DEMAND)_SECTION\b)")
_ROUTE = re.compile(rb"(?m)^[ \t]*Route[ \t]*#?[ \t]*\d+[ \t]*:[ \t\d]*$")


def routing_format(path: Path) -> str | None:
    """One of `ROUTING_FORMATS`, or None for any other file."""
    suffix = path.suffix.lower()
    if suffix == ".toml":
        return None
    head = _head(path)
    if _SOLOMON.search(head):
        return "solomon"
    if _VRPLIB.search(head) or suffix == ".vrp":
        return "vrplib"
    return None


def is_routing_solution(path: Path) -> bool:
    return path.suffix.lower() == ".sol" or _ROUTE.search(_head(path)) is not None


def _head(path: Path) -> bytes:
    """The ASCII at the start of a file in any encoding. A pipe can be read only once, so it has none."""
    head = read_bytes(path)[:_HEAD_BYTES] if os.path.isfile(path) else b""
    return re.sub(rb"[\x00\x80-\xff]", b"", head).replace(b"\r", b"\n")

"""The lines of a routing file, numbered so that a fault has a place."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from lcirp.instances.checks.faults import Faults
from lcirp.instances.checks.wording import shown
from lcirp.instances.files import read_text
from lcirp.instances.limits import MAX_RETAILERS, check_limit
from lcirp.model.parameters import LARGEST

# A full matrix of the largest size, at ten values a line, still fits.
_MOST_LINES = MAX_RETAILERS**2 // 8
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


class Line(NamedTuple):
    number: int
    text: str

    @property
    def place(self) -> str:
        return f"line {self.number}"


def read_lines(path: Path) -> list[Line]:
    """Those that are neither empty nor a comment."""
    text = read_text(path)
    check_limit(str(path), text.count("\n"), _MOST_LINES, "lines")
    lines = (Line(number, line.strip()) for number, line in enumerate(text.splitlines(), 1))
    return [line for line in lines if line.text and not line.text.startswith("#")]


def is_number(text: str) -> bool:
    return len(text) < 100 and _NUMBER.fullmatch(text) is not None and abs(float(text)) <= LARGEST


def numbers_in(line: Line, names: Sequence[str], faults: Faults) -> list[float]:
    """One number for each name, or a fault and none."""
    fields = line.text.split(maxsplit=100)
    if len(fields) != len(names):
        faults.add(line.place, f"expected {len(names)} numbers ({', '.join(names)}), got {shown(line.text)}")
        return []
    for name, text in zip(names, fields, strict=True):
        if not is_number(text):
            faults.add(f"{line.place}: {name}", f"expected a number within ±{LARGEST:g}, got {shown(text)}")
            return []
    return [float(text) for text in fields]

"""What a table between nodes holds, km or driving times, and in which unit, by the words around it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lcirp.instances.checks.validation import shown
from lcirp.instances.tables.cells import CellError, Numbers
from lcirp.instances.tables.files.sheet import Cell
from lcirp.instances.tables.headers.header import split_unit
from lcirp.instances.tables.headers.units import UNITS
from lcirp.instances.tables.headers.vocabulary import plain, squash
from lcirp.instances.tables.times import clock_hours, duration


class Measure(NamedTuple):
    what: str
    setting: str  # the key that names its file
    kind: str
    base: str
    words: re.Pattern[str]  # that say what a table holds, but not its unit

    @property
    def other(self) -> "Measure":
        return HOURS if self is KM else KM


KM = Measure("distances", "distances.file", "length", "km", re.compile(r"\bdist|距离|里程"))
HOURS = Measure(
    "driving times",
    "distances.hours_file",
    "duration",
    "hours",
    re.compile(r"\b(travel|driv(e|ing))?times?\b|\bdurations?\b|\bhh? mm\b|时间|时长|用时"),
)


def words_of(text: str) -> list[str]:
    """Without a speed, which names both kinds of unit, or the s of "Bob's"."""
    text = re.sub(
        r"km ?/ ?h|km per hour|公里/小时|['’][sm]\b", " ", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", text))
    )
    return re.findall(r"[a-z]+|[^\W\da-z_]+", text)


def unit_named(text: str, measure: Measure) -> str:
    units = [word for word in words_of(text) if word in UNITS[measure.kind] and word != "second"]
    return units[-1] if units else ""


def strength(text: str, measure: Measure) -> int:
    """How surely the text speaks of the measure, from 4 for its unit down to 0 for not at all."""
    unit = unit_named(text, measure)
    set_apart = bool(unit) and unit in (squash(text), split_unit(text)[1])
    if len(unit) > 1 and (set_apart or unit not in ("min", "mi")):  # "Min distance" is no time
        return 4
    if measure.words.search(" ".join(words_of(text))):
        return 3
    return 2 if set_apart or unit == "min" else int(bool(unit))


class Verdict(NamedTuple):
    unit: str
    stated: bool  # something says that the table holds the measure
    against: str | None  # the text that says that it holds the other


def judge(captions: Sequence[str], names: Sequence[str], measure: Measure) -> Verdict:
    """`captions` stand in the sheet, the surest first. The sheet's and the file's `names` follow."""
    units = [unit_named(text, measure) for text in captions]
    units += [unit for name in names if len(unit := unit_named(name, measure)) > 2]
    unit = next(filter(None, units), "")
    for texts in filter(None, (captions, *([name] for name in names))):
        mine = max(strength(text, measure) for text in texts)
        theirs, text = max((strength(text, measure.other), text) for text in texts)
        if max(mine, theirs) > 1:
            return Verdict(unit, mine >= theirs, text if theirs > mine else None)
    return Verdict(unit, False, None)


def wrong_measure(evidence: str, measure: Measure) -> str:
    other = measure.other
    return (
        f"expected {measure.what}, but {shown(evidence)} says that these are {other.what}; name the file as "
        f"{other.setting}, not {measure.setting}"
    )


def holds_other(cell: Cell, measure: Measure) -> bool:
    """Whether the cell itself shows the other measure, as 0:35 and `35 min` do for km."""
    if not isinstance(cell, str) or not cell[:1].isdigit():
        return False
    clock = measure is KM and clock_hours(cell) is not None
    return clock or (bool(unit_named(cell, measure.other)) and not unit_named(cell, measure))


def read_value(numbers: Numbers, cell: Cell, measure: Measure, unit: str) -> float:
    if measure is KM:
        return numbers.amount(cell, 0, "length", unit)
    if unit and UNITS["duration"][unit] != 1 and isinstance(cell, str) and cell.count(":") == 1:
        raise CellError(
            f"is {shown(cell)} H:MM, or minutes and seconds? Write H:MM:SS, or a number of {unit}"
        )
    return duration(numbers, cell, 0, unit)

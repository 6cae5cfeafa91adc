"""What a table between nodes holds, km or driving times, and in which unit, by the words around it."""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lcirp.instances.checks.wording import shown
from lcirp.instances.spelling import plain, squash, words_in
from lcirp.instances.tables.cells import CellError
from lcirp.instances.tables.headers.meaning import split_unit
from lcirp.instances.tables.numbers import Numbers
from lcirp.instances.tables.sheet import Cell, Sheet
from lcirp.instances.tables.times import clock_hours, duration
from lcirp.instances.tables.units import UNITS
from lcirp.model.reading import Reading
from lcirp.runtime.arrays import Floats

_LONGEST_USUAL_KM = 300


class Measure(NamedTuple):
    what: str
    setting: str  # the key that names its file
    kind: str  # of its units
    base: str  # the unit that lcirp uses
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


class Evidence(IntEnum):
    """How surely a text speaks of a measure."""

    NONE = 0
    STRAY_UNIT = 1  # a word that could be its unit, as the m of "Table M"
    SHORT_UNIT = 2  # a letter that is set apart, as in "(m)", or the word "min"
    WORDS = 3
    UNIT = 4


class Verdict(NamedTuple):
    unit: str
    stated: bool  # something says that the table holds the measure
    against: str | None  # the text that says that it holds the other


def _words_of(text: str) -> list[str]:
    """Without a speed, which names both kinds of unit, or the s of "Bob's"."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", text)  # TravelTime
    text = re.sub(r"km ?/ ?h|km per hour|公里/小时|['’][sm]\b", " ", plain(spaced))
    return words_in(text)


def _unit_named(text: str, measure: Measure) -> str:
    """The last one, if any. The word "second" is more often an ordinal."""
    units = [word for word in _words_of(text) if word in UNITS[measure.kind] and word != "second"]
    return units[-1] if units else ""


def evidence_in(text: str, measure: Measure) -> Evidence:
    unit = _unit_named(text, measure)
    _, bracketed = split_unit(text)
    is_set_apart = bool(unit) and unit in (squash(text), bracketed)
    if len(unit) > 1 and (is_set_apart or unit not in ("min", "mi")):  # "Min distance" is no time
        return Evidence.UNIT
    if measure.words.search(" ".join(_words_of(text))):
        return Evidence.WORDS
    if is_set_apart or unit == "min":
        return Evidence.SHORT_UNIT
    return Evidence.STRAY_UNIT if unit else Evidence.NONE


def judge(captions: Sequence[str], names: Sequence[str], measure: Measure) -> Verdict:
    """`captions` stand in the sheet, the surest first. The sheet's and the file's `names` follow."""
    unit = _first_unit(captions, names, measure)
    # The captions speak together. If they say nothing, each name gets its turn.
    groups = [list(captions)] if captions else []
    groups += [[name] for name in names]
    for texts in groups:
        for_it = max(evidence_in(text, measure) for text in texts)
        against_it, text = max((evidence_in(text, measure.other), text) for text in texts)
        if max(for_it, against_it) > Evidence.STRAY_UNIT:
            if against_it > for_it:
                return Verdict(unit, stated=False, against=text)
            return Verdict(unit, stated=True, against=None)
    return Verdict(unit, stated=False, against=None)


def _first_unit(captions: Sequence[str], names: Sequence[str], measure: Measure) -> str:
    for caption in captions:
        unit = _unit_named(caption, measure)
        if unit:
            return unit
    for name in names:
        unit = _unit_named(name, measure)
        if len(unit) > 2:  # in a file's name, a letter or two may be anything
            return unit
    return ""


def settled_unit(stated: str, own: str, measure: Measure, sheet: Sheet, reading: Reading) -> str:
    """The unit that the user has `stated` beats the table's `own`."""
    units = UNITS[measure.kind]
    if stated and own and units[stated] != units[own]:
        reading.note(f"{sheet.label} speaks of {own}, but is read in {stated}, as [tables] or --set says.")
    return stated or own


def note_if_metres(matrix: Floats, unit: str, measure: Measure, sheet: Sheet, reading: Reading) -> None:
    if unit or measure is not KM or not matrix.any():
        return
    usual = float(np.quantile(matrix[matrix > 0], 0.5, method="lower"))
    if usual > _LONGEST_USUAL_KM:
        reading.note(
            f"{sheet.label} states no unit and is read as km, so its usual road is {usual:,.0f} km long. "
            "For metres: --set tables.distance_unit=m"
        )


def wrong_measure(text: str, measure: Measure) -> str:
    """The cause of a fault, where `text` shows that a table holds the other measure."""
    other = measure.other
    return (
        f"expected {measure.what}, but {shown(text)} says that these are {other.what}; name the file as "
        f"{other.setting}, not {measure.setting}"
    )


def holds_other(cell: Cell, measure: Measure) -> bool:
    """Whether the cell itself shows the other measure, as 0:35 and `35 min` do for km."""
    if not isinstance(cell, str) or not cell[:1].isdigit():
        return False
    if measure is KM and clock_hours(cell) is not None:
        return True
    return bool(_unit_named(cell, measure.other)) and not _unit_named(cell, measure)


def read_value(numbers: Numbers, cell: Cell, measure: Measure, unit: str) -> float:
    """In km or hours. All cells count as column 0, since they share one decimal mark."""
    if measure is KM:
        return numbers.amount(cell, 0, "length", unit)
    if unit and UNITS["duration"][unit] != 1 and isinstance(cell, str) and cell.count(":") == 1:
        raise CellError(
            f"is {shown(cell)} H:MM, or minutes and seconds? Write H:MM:SS, or a number of {unit}"
        )
    return duration(numbers, cell, 0, unit)

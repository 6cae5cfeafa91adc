"""Which column holds each key, and in which unit."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lcirp.instances.checks.validation import shown, suggestion, unknown_key
from lcirp.instances.tables.files.sheet import column_letter
from lcirp.instances.tables.headers.header import DAILY_KEYS, Meaning, order_of_days, split_unit, unit_in
from lcirp.instances.tables.headers.units import BASE_UNITS, UNITS, ask_for_kg, factor_of, is_counted
from lcirp.instances.tables.headers.vocabulary import Key, squash

_USUAL_UNITS = {"mass": "kg, t, g or lb", "duration": "h, min or s", "length": "km, m or mi"}
_CLOCK_FORMS = ("hhmm", "hmm", "hhmmss", "hmmss")
_LONGER_THAN_A_DAY = re.compile("week|wk|month|year|annu|周|月|年")


class Column(NamedTuple):
    position: int
    header: str
    key: str
    kind: str
    unit: str = ""  # one of UNITS[kind], if the header gives one
    sure: bool = False  # the user named it, or its header is the first choice of names
    daily: bool = False


@dataclass
class Choice:
    """Chooses the columns of one table, and keeps what it could not settle."""

    names: Sequence[str]
    meanings: Sequence[Meaning | None]
    keys: Mapping[str, Key]
    option: str  # how a user names a column, up to the key
    kg_per: Mapping[str, float]
    problems: list[str] = field(default_factory=list)
    unsettled: set[str] = field(default_factory=set)  # the keys that have a problem
    notes: list[str] = field(default_factory=list)

    def refuse(self, key: str, problem: str) -> None:
        self.problems.append(problem)
        self.unsettled.add(key)


def choose_columns(choice: Choice, named: Mapping[str, str]) -> dict[str, list[Column]]:
    """Each key's column, or its columns in order of days. What `named` says beats any header."""
    chosen = {key: _named(choice, key, header) for key, header in named.items()}
    taken = {column.position for columns in chosen.values() for column in columns}
    fitting: dict[str, dict[int, Meaning]] = defaultdict(dict)
    for index, meaning in enumerate(choice.meanings):
        if meaning and meaning.key not in chosen and index not in taken:
            fitting[meaning.key][index] = meaning
    for key, found in fitting.items():
        chosen[key] = []
        for index in _best(choice, key, found):
            meaning = found[index]
            kind = choice.keys[key].kind
            column = Column(
                index, choice.names[index], key, kind, meaning.unit, meaning.rank == 0, bool(meaning.day)
            )
            chosen[key].append(_with_known_unit(choice, column, was_named=False))
    return {key: columns for key, columns in chosen.items() if columns}


def _with_known_unit(choice: Choice, column: Column, was_named: bool) -> Column:
    """A header's brackets may hold a unit that cannot be converted, or no unit at all."""
    kind = column.kind
    unit = column.unit
    about = f"column {column_letter(column.position)}, {shown(column.header)}"
    name = split_unit(column.header)[0]
    if was_named and column.key == "demand" and not column.daily and _LONGER_THAN_A_DAY.search(name):
        choice.notes.append(f"{about}: it is read as the demand of each single day.")
    if kind == "mass" and not unit and re.search("vol|体积", name):
        choice.notes.append(f"{about}: it is read as kg. For a volume, put (m3) or (l) in the header.")
    if unit in UNITS.get(kind, {}):
        if factor_of(kind, unit, choice.kg_per) is not None:
            return column
        if not any(ask_for_kg(unit) in problem for problem in choice.problems):
            choice.refuse(column.key, f"{about}: {ask_for_kg(unit)}")
    elif unit in ("", *_CLOCK_FORMS) or kind not in BASE_UNITS:
        pass
    elif kind in ("mass", "per mass") and _LONGER_THAN_A_DAY.search(unit):
        choice.refuse(column.key, f"{about}: expected a unit such as kg, for one day; convert it")
    elif was_named or kind not in _USUAL_UNITS:
        if kind not in ("time", "window"):
            choice.notes.append(
                f"{about}: its brackets hold no known unit, so it is read as {BASE_UNITS[kind]}."
            )
    else:
        base = BASE_UNITS[kind]
        option = option_for(choice.option, column.key, f"{column.header} ({base})")
        way_out = f"if its numbers are {base}, say so with {option}"
        choice.refuse(
            column.key, f"{about}: expected a unit such as {_USUAL_UNITS[kind]}; convert it, or {way_out}"
        )
    return column._replace(unit="")


def option_for(option: str, key: str, header: str) -> str:
    """The option that names a column, quoted for a shell."""
    flag, _, prefix = option.partition(" ")
    quote = '"' if "'" in header else "'"
    return f"{flag} {quote}{prefix}{key}={header}{quote}"


def _best(choice: Choice, key: str, found: Mapping[int, Meaning]) -> list[int]:
    names = choice.names
    days = {index: meaning.day for index, meaning in found.items() if meaning.day}
    rank = min((meaning.rank for meaning in found.values() if not meaning.day), default=None)
    whole = [index for index, meaning in found.items() if not meaning.day and meaning.rank == rank]
    if len(whole) + bool(days) > 1:
        rivals = [[index] for index in whole] + ([list(days)] if days else [])
        distinct = len({squash(names[index]) for index in found}) == len(found)
        ways = [
            ",".join(names[i] if distinct else column_letter(i) for i in indexes[:40])
            for indexes in rivals[:4]
        ]
        choice.refuse(
            key,
            f"the columns {', '.join(column_letter(indexes[0]) for indexes in rivals)} could each be {key}; "
            "choose with " + " or ".join(option_for(choice.option, key, way) for way in ways),
        )
        return []
    if not days:
        return whole
    order = order_of_days(list(days.values()))
    if order is None:
        headers = ",".join(names[index] for index in list(days)[:40])
        choice.refuse(
            key,
            f"expected a {key} column for each day in turn, from the first; add those that are missing, "
            f"or take these as days 1 to {len(days)} with {option_for(choice.option, key, headers)}",
        )
    return [list(days)[position] for position in order or []]


def named_columns(header: str, names: Sequence[str], letters: bool = True) -> list[tuple[int, str]]:
    """The columns, and any unit added, that `--column KEY=header` means. Empty if it fits none."""
    if (one := _named_column(header, names, letters)) is not None:
        return [one]
    several = [_named_column(part, names, letters) for part in header.split(",")]
    return [] if None in several else [column for column in several if column is not None]


def _named_column(header: str, names: Sequence[str], letters: bool) -> tuple[int, str] | None:
    if header.strip() in names:
        return names.index(header.strip()), ""
    for text, unit in ((header, ""), split_unit(header)):
        for index, name in enumerate(names):
            if name and squash(text) and squash(text) == squash(name):
                return index, unit
    text, unit = split_unit(header)
    spelled = [column_letter(index).lower() for index in range(len(names))] if letters else []
    return (spelled.index(text.strip()), unit) if text.strip() in spelled else None


def _named(choice: Choice, key: str, header: str) -> list[Column]:
    names = choice.names
    given = f"{choice.option}{key}"
    if key not in choice.keys:
        choice.refuse(key, f"{given}: {unknown_key(key, choice.keys)}")
        return []
    if not header:  # the way to leave a column out
        return []
    found = named_columns(header, names)
    kind = choice.keys[key].kind
    if not found or (len(found) > 1 and key not in DAILY_KEYS):
        hint = suggestion(header, names) or f"; the headers are {', '.join(filter(None, names[:30]))}"
        choice.refuse(key, f"{given}={header}: expected the header of a column{hint}")
        return []
    columns = []
    for index, added in found:
        meaning = choice.meanings[index]
        if added and added not in UNITS.get(kind, {}):
            choice.refuse(key, f"{given}={header}: expected a unit such as {_USUAL_UNITS.get(kind, 'h')}")
            added = ""
        own = meaning.unit if meaning and (meaning.unit or meaning.day) else unit_in(names[index], kind)
        column = Column(index, names[index], key, kind, added or own, True, len(found) > 1)
        columns.append(_with_known_unit(choice, column, was_named=True))
    return columns


def describe(column: Column, siblings: Sequence[Column], kg_per: Mapping[str, float]) -> str:
    """How the column's cells are taken, for `lcirp check`."""
    base = BASE_UNITS.get(column.kind, "")
    how = {
        "text": "text",
        "time": "time of day",
        "window": "opens and closes",
        "pair": "x and y, km",
        "degrees": "degrees",
        "degree pair": "degrees",
        "share": "a share or a percentage",
        "days": "a list of days",
        "names": "a list of names",
        "date": "the day of the order",
        "unit": "the unit of the row's amounts",
    }.get(column.kind, base or "number")
    if column.unit and base and (factor := factor_of(column.kind, column.unit, kg_per)) != 1:
        how = f"{'per ' * column.kind.startswith('per')}{column.unit}, converted to {base}"
        how += f" at {factor:g} kg each" if column.kind == "mass" and is_counted(column.unit) else ""
    how += " a day" if column.key == "holding_cost" else ""
    return f"day {siblings.index(column) + 1}, {how}" if column.daily else how

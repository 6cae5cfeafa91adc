"""Which column holds each key, and in which unit."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from lcirp.instances.checks.wording import shown, suggestion, unknown_key
from lcirp.instances.spelling import squash
from lcirp.instances.tables.headers.days import order_of_days, single_days
from lcirp.instances.tables.headers.meaning import Meaning, split_unit, unit_in
from lcirp.instances.tables.headers.naming import named_columns, option_for
from lcirp.instances.tables.headers.vocabulary import DAILY_KEYS, Key
from lcirp.instances.tables.sheet import column_letter
from lcirp.instances.tables.units import BASE_UNITS, UNITS, ask_for_kg, factor_of, is_counted

_USUAL_UNITS = {"mass": "kg, t, g or lb", "duration": "h, min or s", "length": "km, m or mi"}
_CLOCK_FORMS = ("hhmm", "hmm", "hhmmss", "hmmss")
_LONGER_THAN_A_DAY = re.compile("week|wk|month|year|annu|周|月|年")
_MOST_DAYS_LISTED = 40
_MOST_RIVALS_LISTED = 4
# By kind, where the base unit does not say it.
_DESCRIPTIONS = {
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
}


class Column(NamedTuple):
    position: int
    header: str
    key: str
    kind: str
    unit: str = ""  # one of UNITS[kind], if the header gives one
    sure: bool = False  # the user named it, or its header is the first choice of names
    daily: bool = False  # it is one of the key's columns for each day


@dataclass
class ColumnChooser:
    """Chooses the columns of one table, and keeps what it could not settle."""

    names: Sequence[str]
    meanings: Sequence[Meaning | None]
    keys: Mapping[str, Key]
    option: str  # how a user names a column, up to the key
    kg_per: Mapping[str, float]
    problems: list[str] = field(default_factory=list)
    unsettled: set[str] = field(default_factory=set)  # the keys that have a problem
    notes: list[str] = field(default_factory=list)

    def choose(self, named: Mapping[str, str]) -> dict[str, list[Column]]:
        """Each key's column, or its columns in order of days. What `named` says beats any header."""
        chosen = {key: self._named(key, header) for key, header in named.items()}
        taken = {column.position for columns in chosen.values() for column in columns}
        candidates: dict[str, dict[int, Meaning]] = defaultdict(dict)
        for position, meaning in enumerate(self.meanings):
            if meaning and meaning.key not in named and position not in taken:
                candidates[meaning.key][position] = meaning
        for key, meanings in candidates.items():
            chosen[key] = [
                self._by_meaning(position, meanings[position]) for position in self._best(key, meanings)
            ]
        return {key: columns for key, columns in chosen.items() if columns}

    def refuse(self, key: str, problem: str) -> None:
        self.problems.append(problem)
        self.unsettled.add(key)

    def _named(self, key: str, header: str) -> list[Column]:
        if key not in self.keys:
            self.refuse(key, f"{self.option}{key}: {unknown_key(key, self.keys)}")
            return []
        if not header:  # the way to leave a column out
            return []
        given = f"{self.option}{key}={header}"
        found = named_columns(header, self.names)
        daily = len(found) > 1
        if not found or (daily and key not in DAILY_KEYS):
            headers = ", ".join(name for name in self.names[:30] if name)
            hint = suggestion(header, self.names) or f"; the headers are {headers}"
            self.refuse(key, f"{given}: expected the header of a column{hint}")
            return []

        kind = self.keys[key].kind
        columns = []
        for position, added_unit in found:
            if added_unit and added_unit not in UNITS.get(kind, {}):
                self.refuse(key, f"{given}: expected a unit such as {_USUAL_UNITS.get(kind, 'h')}")
                added_unit = ""
            unit = added_unit or self._own_unit(position, kind)
            column = Column(position, self.names[position], key, kind, unit, sure=True, daily=daily)
            columns.append(self._with_known_unit(column, was_named=True))
        return columns

    def _own_unit(self, position: int, kind: str) -> str:
        meaning = self.meanings[position]
        if meaning and (meaning.unit or meaning.day):
            return meaning.unit
        return unit_in(self.names[position], kind)

    def _best(self, key: str, meanings: Mapping[int, Meaning]) -> list[int]:
        """The position of the best column, or those of the days in turn. Empty where there is a doubt."""
        days = {position: meaning.day for position, meaning in meanings.items() if meaning.day}
        ranks = {position: meaning.rank for position, meaning in meanings.items() if not meaning.day}
        best_rank = min(ranks.values(), default=None)
        rivals = [[position] for position, rank in ranks.items() if rank == best_rank]
        if days:
            rivals.append(list(days))
        if len(rivals) > 1:
            headers_differ = len({squash(self.names[position]) for position in meanings}) == len(meanings)
            self._refuse_rivals(key, rivals, headers_differ)
            return []
        (positions,) = rivals
        if not days:
            return positions

        positions = [position for position, day in days.items() for _ in range(day.length)]
        order = order_of_days([single for day in days.values() for single in single_days(day)])
        if order is None:
            headers = ",".join(self.names[position] for position in positions[:_MOST_DAYS_LISTED])
            self.refuse(
                key,
                f"expected a {key} column for each day in turn, from the first; add those that are missing, "
                f"or take these as days 1 to {len(positions)} with {option_for(self.option, key, headers)}",
            )
            return []
        return [positions[index] for index in order]

    def _refuse_rivals(self, key: str, rivals: list[list[int]], headers_differ: bool) -> None:
        options = []
        for positions in rivals[:_MOST_RIVALS_LISTED]:
            labels = [
                self.names[position] if headers_differ else column_letter(position)
                for position in positions[:_MOST_DAYS_LISTED]
            ]
            options.append(option_for(self.option, key, ",".join(labels)))
        letters = ", ".join(column_letter(positions[0]) for positions in rivals)
        self.refuse(key, f"the columns {letters} could each be {key}; choose with {' or '.join(options)}")

    def _by_meaning(self, position: int, meaning: Meaning) -> Column:
        column = Column(
            position,
            self.names[position],
            meaning.key,
            self.keys[meaning.key].kind,
            meaning.unit,
            sure=meaning.rank == 0,
            daily=meaning.day is not None,
        )
        return self._with_known_unit(column, was_named=False)

    def _with_known_unit(self, column: Column, was_named: bool) -> Column:
        """A header's brackets may hold a unit that cannot be converted, or no unit at all."""
        name, _ = split_unit(column.header)
        if was_named and column.key == "demand" and not column.daily and _LONGER_THAN_A_DAY.search(name):
            self.notes.append(f"{_about(column)}: it is read as the demand of each single day.")
        if column.kind == "mass" and not column.unit and re.search("vol|体积", name):
            self.notes.append(
                f"{_about(column)}: it is read as kg. For a volume, put (m3) or (l) in the header."
            )

        if column.kind == "duration" and column.unit == "m":  # only in a table of roads could it be metres
            column = column._replace(unit="min")
        if column.unit in UNITS.get(column.kind, {}):
            if factor_of(column.kind, column.unit, self.kg_per) is not None:
                return column
            request = ask_for_kg(column.unit)
            if not any(request in problem for problem in self.problems):
                self.refuse(column.key, f"{_about(column)}: {request}")
        elif column.unit and column.unit not in _CLOCK_FORMS and column.kind in BASE_UNITS:
            self._judge_unknown_unit(column, was_named)
        return column._replace(unit="")

    def _judge_unknown_unit(self, column: Column, was_named: bool) -> None:
        about = _about(column)
        base = BASE_UNITS[column.kind]
        if column.kind in ("mass", "per mass") and _LONGER_THAN_A_DAY.search(column.unit):
            self.refuse(column.key, f"{about}: expected a unit such as kg, for one day; convert it")
        elif column.kind in _USUAL_UNITS and not was_named:
            units = ["minutes", base] if column.kind == "duration" else [base]
            options = [option_for(self.option, column.key, f"{column.header} ({unit})") for unit in units]
            self.refuse(
                column.key,
                f"{about}: expected a unit such as {_USUAL_UNITS[column.kind]}; convert it, or "
                f"if its numbers are {' or '.join(units)}, say so with {' or '.join(options)}",
            )
        elif column.kind not in ("time", "window"):
            self.notes.append(f"{about}: its brackets hold no known unit, so it is read as {base}.")


def _about(column: Column) -> str:
    return f"column {column_letter(column.position)}, {shown(column.header)}"


def describe(column: Column, siblings: Sequence[Column], kg_per: Mapping[str, float]) -> str:
    """How the column's cells are taken, for `lcirp check`. `siblings` are all the columns of its key."""
    base = BASE_UNITS.get(column.kind, "")
    how = _DESCRIPTIONS.get(column.kind, base or "number")
    factor = factor_of(column.kind, column.unit, kg_per) if column.unit and base else 1
    if factor != 1:
        unit = f"per {column.unit}" if column.kind.startswith("per") else column.unit
        how = f"{unit}, converted to {base}"
        if column.kind == "mass" and is_counted(column.unit):
            how += f" at {factor:g} kg each"
    if column.key == "holding_cost":
        how += " a day"
    if column.daily:
        first = siblings.index(column) + 1
        last = first + siblings.count(column) - 1
        how = f"day {first}, {how}" if first == last else f"each of the days {first} to {last}, {how}"
    return how

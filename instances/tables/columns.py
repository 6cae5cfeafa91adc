"""Which column holds each key, and in which unit."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lcirp.instances.tables.headers import DAILY_KEYS, Meaning, order_of_days, split_unit, unit_in
from lcirp.instances.tables.sheet import column_letter
from lcirp.instances.tables.vocabulary import BASE_UNITS, UNITS, Key, squash
from lcirp.instances.validation import shown, suggestion, unknown_key

_USUAL_UNITS = {"mass": "kg, t, g or lb", "duration": "h, min or s", "length": "km, m or mi"}
_CLOCK_FORMS = ("hhmm", "hmm", "hhmmss", "hmmss")


class Column(NamedTuple):
    position: int
    header: str
    key: str
    kind: str
    unit: str = ""  # one of UNITS[kind], if the header gives one
    sure: bool = False  # the user named it, or its header is the first choice of names
    daily: bool = False


def choose_columns(
    names: Sequence[str],
    meanings: Sequence[Meaning | None],
    keys: Mapping[str, Key],
    named: Mapping[str, str],
    problems: list[str],
) -> dict[str, list[Column]]:
    """Each key's column, or its columns in order of days. What `named` says beats any header."""
    chosen = {key: _named(key, header, names, meanings, keys, problems) for key, header in named.items()}
    taken = {column.position for columns in chosen.values() for column in columns}
    fitting: dict[str, dict[int, Meaning]] = defaultdict(dict)
    for index, meaning in enumerate(meanings):
        if meaning and meaning.key not in chosen and index not in taken:
            fitting[meaning.key][index] = meaning
    for key, found in fitting.items():
        chosen[key] = []
        for index in _best(key, found, names, problems):
            meaning, kind = found[index], keys[key].kind
            known = meaning.unit in UNITS.get(kind, {})
            if meaning.unit not in ("", *_CLOCK_FORMS) and not known and kind in _USUAL_UNITS:
                problems.append(
                    f"column {column_letter(index)}, {shown(names[index])}: expected a unit such as "
                    f"{_USUAL_UNITS[kind]}; convert it, or take its numbers as {BASE_UNITS[kind]} with "
                    f"--column '{key}={names[index]}'"
                )
            unit = meaning.unit if known else ""
            chosen[key].append(
                Column(index, names[index], key, kind, unit, meaning.rank == 0, bool(meaning.day))
            )
    return {key: columns for key, columns in chosen.items() if columns}


def _best(key: str, found: Mapping[int, Meaning], names: Sequence[str], problems: list[str]) -> list[int]:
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
        problems.append(
            f"the columns {', '.join(column_letter(indexes[0]) for indexes in rivals)} could each be {key}; "
            "choose with " + " or ".join(f"--column '{key}={way}'" for way in ways)
        )
        return []
    if not days:
        return whole
    order = order_of_days(list(days.values()))
    if order is None:
        headers = ",".join(names[index] for index in list(days)[:40])
        problems.append(
            f"expected a {key} column for each day in turn, from the first; add those that are missing, "
            f"or take these as days 1 to {len(days)} with --column '{key}={headers}'"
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


def _named(
    key: str,
    header: str,
    names: Sequence[str],
    meanings: Sequence[Meaning | None],
    keys: Mapping[str, Key],
    problems: list[str],
) -> list[Column]:
    if key not in keys:
        problems.append(f"--column {key}: {unknown_key(key, keys)}")
        return []
    if not header:  # the way to leave a column out
        return []
    found, kind = named_columns(header, names), keys[key].kind
    if not found or (len(found) > 1 and key not in DAILY_KEYS):
        hint = suggestion(header, names) or f"; the headers are {', '.join(filter(None, names[:30]))}"
        problems.append(f"--column {key}={header}: expected the header of a column{hint}")
        return []
    columns = []
    for index, added in found:
        meaning = meanings[index]
        unit = added or (meaning.unit if meaning else "") or unit_in(names[index], kind)
        if unit not in UNITS.get(kind, {}):
            if added:
                problems.append(
                    f"--column {key}={header}: expected a unit such as {_USUAL_UNITS.get(kind, 'h')}"
                )
            unit = ""
        columns.append(Column(index, names[index], key, kind, unit, True, len(found) > 1))
    return columns


def describe(column: Column, siblings: Sequence[Column]) -> str:
    """How the column's cells are taken, for `lcirp check`."""
    base = BASE_UNITS.get(column.kind, "")
    how = {
        "text": "text",
        "time": "time of day",
        "window": "opens and closes",
        "pair": "x and y, km",
        "degrees": "degrees",
        "degree pair": "degrees",
        "money": "a kg a day",
    }.get(column.kind, base or "number")
    if column.unit and UNITS[column.kind][column.unit] != 1:
        how = f"{column.unit}, converted to {base}"
    return f"day {siblings.index(column) + 1}, {how}" if column.daily else how

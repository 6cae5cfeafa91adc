"""What one header says: a key, a unit, and perhaps a day."""

import re
from collections.abc import Iterator, Mapping
from string import ascii_lowercase
from typing import NamedTuple

from lcirp.instances.spelling import plain, squash, unaccented, words_in
from lcirp.instances.tables.headers.days import Day, days_in
from lcirp.instances.tables.headers.vocabulary import DAILY_KEYS, LOOSE, Key
from lcirp.instances.tables.units import UNITS, is_counted, unit_for

_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_LONGEST_UNIT = 20
_COUNTED_PENALTY = LOOSE // 2  # added to a rank, so that a column in kg beats the same goods in pallets


class Meaning(NamedTuple):
    key: str
    rank: int  # where two columns fit a key, the lower wins
    unit: str  # squashed; it may be one that we do not know
    day: Day | None = None

    @property
    def is_loose(self) -> bool:
        return self.rank >= LOOSE


def meaning_of(header: str, keys: Mapping[str, Key], by_day: bool = False) -> Meaning | None:
    """`by_day` allows a column of demand for each day."""
    header = unaccented(header[:120])
    meaning = _known_meaning(header, keys)
    if not by_day:
        return meaning
    if meaning and (not meaning.unit or meaning.unit in UNITS.get(keys[meaning.key].kind, {})):
        return meaning
    return _daily_meaning(header, keys) or meaning  # the brackets of "Demand (Mon)" hold no unit


def _known_meaning(header: str, keys: Mapping[str, Key]) -> Meaning | None:
    for key, name, written_unit in _candidates(header, keys):
        about = keys[key]
        if name not in about.names:
            continue
        unit = unit_for(about.kind, written_unit)
        if name in about.with_unit and unit not in UNITS[about.kind]:
            continue
        rank = about.names[name]
        if is_counted(unit):
            rank += _COUNTED_PENALTY
        return Meaning(key, rank, unit)
    return None


def _candidates(header: str, keys: Mapping[str, Key]) -> Iterator[tuple[str, str, str]]:
    """Each (key, name, unit) that the header could be, the likeliest first.

    They are plain tuples for speed: a header has hundreds, and a sheet may have thousands of columns.
    """
    bare, bracketed = split_unit(header)
    # The whole header, and the header without its brackets.
    forms = dict.fromkeys([(squash(header), ""), (squash(bare), bracketed)])
    for name, unit in forms:
        for key in keys:
            yield key, name, unit
    # Without a unit at its end, as in "weight in kg".
    words = words_in(bare)
    for name, unit in reversed(forms):
        endings = _endings(name, words)
        for key, about in keys.items():
            units = UNITS.get(about.kind, {})
            for ending in filter(units.__contains__, endings):
                for joint in ("", "in", "per", "en", "em"):
                    yield key, name.removesuffix(joint + ending), unit or ending
    # In the singular.
    for name, unit in forms:
        singular = name.removesuffix("s")
        for key in keys:
            yield key, singular, unit


def _endings(name: str, words: list[str]) -> list[str]:
    """Those that could be a unit, the longest first. One letter must stand alone: "times" are not seconds."""
    endings = [name[-length:] for length in range(min(len(name), _LONGEST_UNIT), 0, -1)]
    return [
        ending for ending in endings if len(ending) > 1 or ending in words or ending not in ascii_lowercase
    ]


def _daily_meaning(header: str, keys: Mapping[str, Key]) -> Meaning | None:
    _, bracketed = split_unit(header)
    if re.fullmatch(r"x?\d*0(kg|t|g|lbs?|s)", bracketed):  # "(100 kg)" is no day 100
        return None
    for day, rest in days_in(header):
        bare, unit = split_unit(rest)
        name = squash(bare)
        is_a_unit = name in UNITS["mass"] and name not in ("g", "l", "ld")  # those may be any label
        if not name or is_a_unit:
            return Meaning("demand", 1, unit or name, day)
        meaning = meaning_of(rest, {key: keys[key] for key in DAILY_KEYS})
        if meaning:
            return meaning._replace(day=day)
    return None


def split_unit(header: str) -> tuple[str, str]:
    """The header without its last brackets, and what they held, squashed."""
    header = plain(header)
    brackets = list(_BRACKETS.finditer(header))
    if not brackets:
        return header, ""
    last = brackets[-1]
    return header[: last.start()] + header[last.end() :], squash(last[1])


def unit_in(header: str, kind: str) -> str:
    """The unit of a header whose name we do not know, as in `TOTAL_KG` or `Pallets ordered`."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", header)  # TotalKg
    name, bracketed = split_unit(spaced)
    stated = unit_for(kind, bracketed)
    if stated:
        return stated
    words = [squash(word) for word in re.findall(r"[^\W_]+", name)]
    if not words:
        return ""
    last = words.pop()
    candidates = [last]
    if not last.isascii():  # Chinese has no spaces, before its own units or before "kg"
        candidates += words_in(last)[-1:]
        candidates += [ending for ending in (last[-3:], last[-2:], last[-1:]) if not ending.isascii()]
        if last.endswith("m3"):
            candidates.insert(0, "m3")
    if kind == "mass":
        candidates += [word for word in words if len(word) > 2 or word in ("kg", "m3")]
    return next((word for word in candidates if word in UNITS.get(kind, {})), "")

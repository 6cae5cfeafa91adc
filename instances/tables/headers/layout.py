"""What one kind of table holds, as its reader states it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from lcirp.instances.tables.headers.meaning import Meaning
from lcirp.instances.tables.headers.vocabulary import Key


@dataclass(frozen=True)
class Layout:
    what: str  # for messages, such as "vehicle types"
    keys: Mapping[str, Key]
    required: Sequence[str] = ()
    telling: Sequence[Sequence[str]] = ()  # groups of keys that mark the right sheet, the surest first
    by_day: bool = False  # demand may have a column for each day
    option: str | None = None  # how a user names a column, up to the key
    sheet_names: str = ""  # a pattern, which settles a tie between sheets
    forgiving: bool = False  # its reader can go on after a fault in the header, to find the others
    guess: Callable[[str], Meaning | None] = lambda header: None  # for a header that is not known as it is
    # Patterns that suggest a key for an ignored column of numbers. The first that fits counts.
    likely_keys: Mapping[str, str] = field(default_factory=dict)
    # For a column that is left out, given the keys that have one.
    why_ignored: Callable[[str, Collection[str]], str | None] = lambda header, used: None

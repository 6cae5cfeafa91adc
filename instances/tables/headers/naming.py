"""`--column KEY=HEADER`, with which a user names a column."""

from collections.abc import Mapping, Sequence

from lcirp.instances.spelling import squash
from lcirp.instances.tables.headers.meaning import split_unit
from lcirp.instances.tables.sheet import column_letter


def with_prefix_removed(columns: Mapping[str, str], prefix: str) -> dict[str, str]:
    """Those of the named columns that are about one other file, such as `scenarios.demand`."""
    return {key.removeprefix(prefix): header for key, header in columns.items() if key.startswith(prefix)}


def option_for(option: str, key: str, header: str) -> str:
    """The option that names a column, quoted for a shell."""
    flag, _, prefix = option.partition(" ")
    quote = '"' if "'" in header else "'"
    return f"{flag} {quote}{prefix}{key}={header}{quote}"


def named_columns(header: str, names: Sequence[str], letters: bool = True) -> list[tuple[int, str]]:
    """The position of each column that `header` means, and any unit that it adds. Empty if it fits none.

    It is a name among `names`, a column's letter if `letters` allows, or several with commas between them.
    """
    one = _named_column(header, names, letters)
    if one is not None:
        return [one]
    several = []
    for part in header.split(","):
        column = _named_column(part, names, letters)
        if column is None:
            return []
        several.append(column)
    return several


def _named_column(header: str, names: Sequence[str], letters: bool) -> tuple[int, str] | None:
    if header.strip() in names:
        return names.index(header.strip()), ""
    bare, added_unit = split_unit(header)
    for wanted, unit in ((squash(header), ""), (squash(bare), added_unit)):
        for position, name in enumerate(names):
            if wanted and wanted == squash(name):
                return position, unit
    if letters:
        for position in range(len(names)):
            if bare.strip() == column_letter(position).lower():
                return position, added_unit
    return None

"""The pieces of which messages about input are made."""

import difflib
from collections.abc import Collection, Iterable, Sequence

from lcirp.instances.checks.unmodelled import not_modelled

_MOST_LISTED = 8


def shown(value: object) -> str:
    """A user's value, quoted and kept short."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def first_few(items: Iterable[str]) -> str:
    """A list for a warning, which must stay short."""
    everything = list(items)
    listed = ", ".join(item[:100] for item in everything[:_MOST_LISTED])
    if len(everything) > _MOST_LISTED:
        listed += f" and {len(everything) - _MOST_LISTED:,} more"
    return listed


def cut_short(items: Sequence[str], most: int) -> str:
    """A list that ends in dots if it has more than `most` items."""
    listed = ", ".join(items[:most])
    return f"{listed}, ..." if len(items) > most else listed


def closest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was probably meant."""
    matches = difflib.get_close_matches(word[:100], list(known), n=1, cutoff=0.7)
    return matches[0] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """An ending for a message, which is empty if no known word is close."""
    match = closest(word, known)
    return "" if match is None else f"; did you mean {match}?"


def unknown_key(key: str, known: Collection[str]) -> str:
    cause = not_modelled(key)
    if cause:
        return f"unknown key: {cause}"
    hint = suggestion(key.lower(), known) or f"; expected {', '.join(known)}"
    return f"unknown key{hint}"

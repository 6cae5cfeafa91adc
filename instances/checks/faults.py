"""Collecting all the faults of a file, so that one message reports them together."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NoReturn

from lcirp.instances.checks.validation import Model, validated
from lcirp.model.errors import InputError

_MOST_FAULTS_SHOWN = 100
_MOST_FAULTS_SOUGHT = 1000


class Faults:
    """The faults of one file, each with its place and its cause.

    Args:
        source: The file, as the message names it.
        renamed: Places that are to be shown in another way, such as a key that `--set` gave.
    """

    def __init__(self, source: str, renamed: Mapping[str, str] | None = None) -> None:
        self.source = source
        self.found: dict[str, None] = {}  # a set that keeps its order
        self.context: list[str] = []  # how the file was read: its sheet, its header row
        self._renamed = renamed or {}
        self._other_files: list[str] = []

    def add(self, place: str, cause: str) -> None:
        place = self._renamed.get(place, place)
        self.found[f"{place}: {cause}"] = None
        if len(self.found) >= _MOST_FAULTS_SOUGHT:
            self.raise_any()

    def stop(self, place: str, cause: str) -> NoReturn:
        """Add a fault that makes reading on pointless, and raise all that were found."""
        self.add(place, cause)
        raise self._error()

    def validate(self, model: type[Model], value: object, place: str) -> Model | None:
        """The section that `value` describes, or None if it has faults, which are added."""
        valid, faults = validated(model, value)
        for key, cause in faults:
            path = ".".join(part for part in (place, key) if part)
            self.add(path or "the top level", cause)
        return valid

    @contextmanager
    def of_another_file(self, source: str) -> Iterator["Faults"]:
        """If the block refuses that file, the refusal joins these faults and the caller goes on."""
        try:
            yield Faults(source)
        except InputError as error:
            self._other_files.append(str(error))

    def raise_any(self) -> None:
        if self.found or self._other_files:
            raise self._error()

    def _error(self) -> InputError:
        messages = [self._own_message()] if self.found else []
        messages += self._other_files
        return InputError("\n".join(dict.fromkeys(messages)))

    def _own_message(self) -> str:
        found = list(self.found)
        source = self.source
        only_settings = all(fault.startswith("--set") for fault in found)
        if self.context and not only_settings:
            source += f" ({'; '.join(self.context)})"
        if len(found) == 1:
            return f"{source}: {found[0]}"
        count = f"{len(found):,} faults"
        if len(found) >= _MOST_FAULTS_SOUGHT:
            count += " or more"
        if len(found) > _MOST_FAULTS_SHOWN:
            count += f", of which the first {_MOST_FAULTS_SHOWN} are"
        return "\n  ".join([f"{source}: {count}", *found[:_MOST_FAULTS_SHOWN]])

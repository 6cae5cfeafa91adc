"""Typed records, which both mypy and compiled kernels can read by name.

A subclass of `Record` only declares fields. Its values live in a NumPy array, which `new_records` makes.
Indexing that array gives a view, so `visits[3].quantity = 5` changes the array.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, Protocol, Self, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Record:
    """Declare each field as `int`, `float` or `bool`. A field starts at its default, or else at 0."""


Item = TypeVar("Item")
Kind = TypeVar("Kind", bound=Record)


class Records(Protocol[Item]):
    """An array of records. A field's name in place of an index gives that field of them all."""

    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[Item]: ...
    def __setitem__(self, key: int | slice | str, value: Item | Self | ArrayLike) -> None: ...
    @overload
    def __getitem__(self, key: int) -> Item: ...
    @overload
    def __getitem__(self, key: slice) -> Self: ...
    @overload
    def __getitem__(self, key: str) -> NDArray[Any]: ...
    def copy(self) -> Self: ...


Grid = Records[Records[Item]]


def new_records(kind: type[Kind], count: int, **values: ArrayLike) -> Records[Kind]:
    return cast(Records[Kind], _allocate(kind, (count,), values))


def new_grid(kind: type[Kind], rows: int, columns: int, **values: ArrayLike) -> Grid[Kind]:
    return cast(Grid[Kind], _allocate(kind, (rows, columns), values))


def new_record(kind: type[Kind], **values: ArrayLike) -> Kind:
    return new_records(kind, 1, **values)[0]


def _allocate(kind: type, shape: tuple[int, ...], values: dict[str, ArrayLike]) -> NDArray[Any]:
    records = np.zeros(shape, _dtype_of(kind))
    defaults = {name: getattr(kind, name) for name in records.dtype.names or () if hasattr(kind, name)}
    for name, value in (defaults | values).items():
        records[name] = value
    return records


@cache
def _dtype_of(kind: type) -> np.dtype[Any]:
    fields = get_type_hints(kind)
    if hidden := [name for name in fields if hasattr(np.record, name)]:
        raise TypeError(f"{kind.__name__}.{hidden[0]} would be hidden by NumPy's attribute of that name")
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))

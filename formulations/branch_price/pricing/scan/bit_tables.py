"""Functions of a set of retailers, read from tables.

A table for all 2ⁿ sets would be too large. So a set's bit mask is cut into parts of a few bits, each part has
a table, and their entries are combined.
"""

from lcirp.runtime.kernels import inlined_kernel

_WIDEST_PART = 9


@inlined_kernel
def parts_of(size: int) -> tuple[int, int]:
    """How many parts a mask of so many retailers has, and the bits of each."""
    parts = (size + _WIDEST_PART - 1) // _WIDEST_PART
    width = (size + parts - 1) // parts
    return parts, width


@inlined_kernel
def part_of(members: int, part: int, width: int) -> int:
    return (members >> (part * width)) & ((1 << width) - 1)

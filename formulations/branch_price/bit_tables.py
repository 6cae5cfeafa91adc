"""A set of retailers is a bit mask. A sum over it is read from a table for each part of its bits."""

from lcirp.runtime.kernels import inlined_kernel

MOST_BITS = 62
_WIDEST_PART = 9


@inlined_kernel
def parts_of(size: int) -> tuple[int, int]:
    """How many parts there are, and the bits of each."""
    parts = (size + _WIDEST_PART - 1) // _WIDEST_PART
    return parts, (size + parts - 1) // parts

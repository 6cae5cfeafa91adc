"""What a route earns from the rows on sets of retailers, read from small tables.

Each such term gets a bit. For each part of a route's members, a table says which terms that part meets once
and which in full. The bits of the terms met are then added up a byte at a time.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.bit_tables import parts_of
from lcirp.formulations.branch_price.duals import SetDuals
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel

_BYTES = 7  # of an integer, which leaves its sign alone


class SetTables(NamedTuple):
    once: Ints  # [word, part, its bits]
    in_full: Ints
    sums: Floats  # [byte, its value]


@kernel
def set_tables(sets: SetDuals, size: int, day: int) -> SetTables:
    (parts, width) = parts_of(size)
    count = 0
    for term_day in sets.days:
        count += term_day == day
    words = (count + 8 * _BYTES - 1) // (8 * _BYTES)
    once = np.zeros((words, parts, 1 << width), np.int64)
    in_full = np.zeros((words, parts, 1 << width), np.int64)
    sums = np.zeros(((count + 7) // 8, 256))
    bit = 0
    for term in range(len(sets.days)):
        if sets.days[term] == day:
            word = bit // (8 * _BYTES)
            flag = 1 << bit % (8 * _BYTES)
            for node in range(size):
                if sets.members[term] >> node & 1:
                    once[word, node // width, 1 << node % width] |= flag
                    in_full[word, node // width, 1 << node % width] |= flag * (sets.least[term] == 1)
            for lower in range(1 << bit % 8):
                sums[bit // 8, lower | 1 << bit % 8] = sums[bit // 8, lower] + sets.worth[term]
            bit += 1
    for word in range(words):
        for part in range(parts):
            met = once[word, part]
            full = in_full[word, part]
            for bits in range(1, 1 << width):
                one = bits & -bits
                rest = bits & bits - 1
                met[bits], full[bits] = met[one] | met[rest], full[one] | full[rest] | met[one] & met[rest]
    return SetTables(once, in_full, sums)


@inlined_kernel
def set_worth(tables: SetTables, members: int, width: int) -> float:
    total = 0.0
    for word in range(len(tables.once)):
        met = once = 0
        for part in range(tables.once.shape[1]):
            bits = members >> part * width & (1 << width) - 1
            met |= tables.in_full[word, part, bits] | once & tables.once[word, part, bits]
            once |= tables.once[word, part, bits]
        for byte in range(word * _BYTES, min((word + 1) * _BYTES, len(tables.sums))):
            total += tables.sums[byte, met & 255]
            met >>= 8
    return total

"""What a route earns from the TOUCH and PAIR terms, read from small tables.

Each of a day's terms gets one bit in a word. For each part of a route's mask, one table has the bits of the
terms whose set that part touches, and another those that it satisfies alone. A PAIR term is also satisfied
if two parts touch its set. The rewards of the satisfied terms are then added up a byte at a time.
"""

from typing import NamedTuple

import numpy as np

from lcirp.formulations.branch_price.master.prices import SetRewards
from lcirp.formulations.branch_price.pricing.scan.bit_tables import part_of, parts_of
from lcirp.runtime.arrays import Floats, Ints
from lcirp.runtime.kernels import inlined_kernel, kernel

_BYTES_PER_WORD = 7  # which leaves an integer's sign alone
_TERMS_PER_WORD = 8 * _BYTES_PER_WORD


class RewardTables(NamedTuple):
    touched: Ints  # [word, part, its bits]
    satisfied: Ints  # likewise
    rewards: Floats  # [byte of terms, its bits]


@kernel
def reward_tables(sets: SetRewards, size: int, day: int) -> RewardTables:
    parts, width = parts_of(size)
    count = 0
    for term_day in sets.days:
        if term_day == day:
            count += 1
    words = (count + _TERMS_PER_WORD - 1) // _TERMS_PER_WORD
    touched = np.zeros((words, parts, 1 << width), np.int64)
    satisfied = np.zeros((words, parts, 1 << width), np.int64)
    rewards = np.zeros(((count + 7) // 8, 256))

    # First the entries of single retailers.
    number = 0
    for term in range(len(sets.days)):
        if sets.days[term] != day:
            continue
        word = number // _TERMS_PER_WORD
        term_bit = 1 << (number % _TERMS_PER_WORD)
        for node in range(size):
            if (sets.members[term] >> node) & 1:
                node_bit = 1 << (node % width)
                touched[word, node // width, node_bit] |= term_bit
                if sets.visits_needed[term] == 1:
                    satisfied[word, node // width, node_bit] |= term_bit
        byte = number // 8
        bit_in_byte = 1 << (number % 8)
        for lower_bits in range(bit_in_byte):
            rewards[byte, lower_bits | bit_in_byte] = rewards[byte, lower_bits] + sets.rewards[term]
        number += 1

    # Then each larger set, from its lowest retailer and the rest.
    for word in range(words):
        for part in range(parts):
            touches = touched[word, part]
            satisfies = satisfied[word, part]
            for bits in range(1, 1 << width):
                lowest = bits & -bits
                rest = bits & (bits - 1)
                satisfies[bits] = satisfies[lowest] | satisfies[rest] | (touches[lowest] & touches[rest])
                touches[bits] = touches[lowest] | touches[rest]
    return RewardTables(touched, satisfied, rewards)


@inlined_kernel
def set_reward(tables: RewardTables, members: int, width: int) -> float:
    words, parts, _ = tables.touched.shape
    total = 0.0
    for word in range(words):
        touched = 0
        satisfied = 0
        for part in range(parts):
            bits = part_of(members, part, width)
            satisfied |= tables.satisfied[word, part, bits] | (touched & tables.touched[word, part, bits])
            touched |= tables.touched[word, part, bits]
        for byte in range(word * _BYTES_PER_WORD, min((word + 1) * _BYTES_PER_WORD, len(tables.rewards))):
            total += tables.rewards[byte, satisfied & 255]
            satisfied >>= 8
    return total

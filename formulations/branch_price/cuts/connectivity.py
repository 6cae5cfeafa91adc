"""Connectivity cuts: on each day, a set is entered at least as often as any one member is visited.

Every route keeps them. They cut off the walks that go round a cluster several times for one drive out.
"""

from collections.abc import Iterator

import numpy as np

from lcirp.formulations.branch_price.master import Solution
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.formulations.branch_price.rows import ENTER, VISIT, Row, new_row
from lcirp.support.connectivity import seldom_entered


def connectivity_cuts(solution: Solution) -> Iterator[Row]:
    columns = solution.columns
    (size, days) = solution.lost.shape
    column = columns.column_of
    to = columns.nodes + 1
    start = np.roll(to, 1)
    weight = solution.weights[column]
    start[columns.first[:-1]] = 0
    again = np.ones(len(to), bool)
    again[np.unique(column * size + columns.nodes, return_index=True)[1]] = False
    for day in range(days):
        driven = np.zeros((size + 1, size + 1))
        today = columns.days[column] == day
        np.add.at(driven, (start[today], to[today]), weight[today])
        returns = np.bincount(columns.nodes[today & again], weight[today & again], size)
        visits = driven[:, 1:].sum(axis=0) * (returns > CUTTING.least_violation)
        for members, member in seldom_entered(driven, visits, CUTTING.least_violation):
            entries = [(ENTER, day, node, 0, 1.0) for node in members.tolist()]
            yield new_row([*entries, (VISIT, day, member, 0, -1.0)], 0)

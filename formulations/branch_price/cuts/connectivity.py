"""Connectivity cuts: on each day, a set is entered at least as often as any one member is visited.

Every elementary route keeps them. They cut off the walks that go round a cluster several times for one drive
out to it.
"""

from collections.abc import Iterator

import numpy as np

from lcirp.formulations.branch_price.master.base import Solution
from lcirp.formulations.branch_price.master.rows import ENTER, VISIT, Row, Term, at_least
from lcirp.formulations.branch_price.parameters import CUTTING
from lcirp.support.separation.connectivity import seldom_entered


def connectivity_cuts(solution: Solution) -> Iterator[Row]:
    columns = solution.columns
    size, days = solution.lost.shape
    column_of = columns.column_of
    weights = solution.weights[column_of]
    # The arc into each stop. `seldom_entered` has the depot as node 0.
    heads = columns.nodes + 1
    tails = np.roll(heads, 1)
    tails[columns.first_stop[:-1]] = 0
    _, first_visits = np.unique(column_of * size + columns.nodes, return_index=True)
    is_return = np.ones(len(heads), bool)
    is_return[first_visits] = False

    for day in range(days):
        today = columns.days[column_of] == day
        driven = np.zeros((size + 1, size + 1))
        np.add.at(driven, (tails[today], heads[today]), weights[today])
        # Only a retailer to which some walk returns can violate a cut.
        returns = np.bincount(columns.nodes[today & is_return], weights[today & is_return], size)
        visits = np.where(returns > CUTTING.least_violation, driven[:, 1:].sum(axis=0), 0.0)
        for members, member in seldom_entered(driven, visits, CUTTING.least_violation):
            entries = [Term(ENTER, day, node) for node in members.tolist()]
            yield at_least([*entries, Term(VISIT, day, member, coefficient=-1.0)], 0)

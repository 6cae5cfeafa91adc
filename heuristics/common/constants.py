"""The sentinel and the tolerances of both searches' kernels."""

from typing import cast

import numpy as np

# No stop, route or day. Given a Python constant, Numba would compile a second copy of the kernel called.
NONE = cast(int, np.int64(-1))
# Kg or hours that count as none.
TINY = 1e-7
# Taken off each limit on hours. It is more than a search's test of feasibility lets pass, so the evaluator
# accepts every route that a search does.
HOUR_SAFETY = 2e-8

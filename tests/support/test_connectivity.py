import numpy as np
import pytest

from lcirp.support.separation.connectivity import seldom_entered


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("drives", [1, 300_000])
def test_only_the_cycle_that_misses_the_depot_is_found(drives):
    driven = np.zeros((4, 4))
    driven[0, 1] = drives
    driven[2, 3] = 1
    driven[3, 2] = 1
    found = [(members.tolist(), member) for members, member in seldom_entered(driven, np.ones(3), 0.01)]
    assert found == [([1, 2], 1)]

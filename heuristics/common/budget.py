"""How much of a run is used: by its iterations if they are limited, so that it repeats, else by its time."""

import math

from lcirp.support.search import Search

UNLIMITED_SECONDS = 600.0  # a run with no limit starts over this often, from its best plan
PRICING_SECONDS = 8e-6  # for each retailer and day: set aside for the evaluator to price the last plan


class Budget:
    """What is left of a search's limit. A *share* is a point in it, from 0 at the start to 1 at the end."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.iterations = search.options.iterations
        self.began = search.seconds
        left = search.seconds_left
        if left == math.inf:
            left = UNLIMITED_SECONDS
        last_pricing = PRICING_SECONDS * search.instance.size * search.instance.days
        self.seconds = max(left - last_pricing, left / 2)

    @property
    def goes_by_time(self) -> bool:
        return self.iterations is None

    @property
    def used(self) -> float:
        """The share that is used so far."""
        if self.iterations is None:
            return (self.search.seconds - self.began) / max(self.seconds, 1e-9)
        if self.iterations == 0:
            return 1.0
        return self.search.iteration / self.iterations

    def part_way(self, fraction: float, until: float = 1.0) -> float:
        """The share that lies a fraction of the way from now to `until`."""
        used = self.used
        return used + fraction * (until - used)

    def lasts_until(self, share: float) -> bool:
        """Whether a phase that ends at this share may go on. Only the search's own thread may ask."""
        return self.iterations_until(share) != 0 and self.used < share and not self.search.should_stop()

    def iterations_until(self, share: float) -> int | None:
        """None if the run goes by time."""
        if self.iterations is None:
            return None
        return max(round(share * self.iterations) - self.search.iteration, 0)

    def halted(self, share: float) -> bool:
        """Whether the clock or the user says stop. Any thread may ask."""
        if self.search.interrupted or self.search.seconds_left == 0:
            return True
        return self.goes_by_time and self.used >= share

"""How much of a run is used: by its iterations if they are limited, so that it repeats, else by its time."""

import math

from lcirp.support.search import Search

UNLIMITED_SECONDS = 600.0  # a run with no limit starts over this often, from its best plan
PRICING_SECONDS = 8e-6  # for each retailer and day: set aside for the evaluator to price the last plan


class Budget:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.limit = search.options.iterations
        self.began = search.seconds
        left = search.seconds_left if math.isfinite(search.seconds_left) else UNLIMITED_SECONDS
        self.seconds = max(left - PRICING_SECONDS * search.instance.size * search.instance.days, left / 2)

    @property
    def used(self) -> float:
        """From 0 to 1."""
        if self.limit is None:
            return (self.search.seconds - self.began) / max(self.seconds, 1e-9)
        return self.search.iteration / self.limit if self.limit else 1.0

    def part_way(self, share: float, until: float = 1.0) -> float:
        used = self.used
        return used + share * (until - used)

    def lasts_until(self, share: float) -> bool:
        return self.iterations_until(share) != 0 and self.used < share and not self.search.should_stop()

    def iterations_until(self, share: float) -> int | None:
        """None if the run goes by time."""
        return None if self.limit is None else max(round(share * self.limit) - self.search.iteration, 0)

    def halted(self, share: float) -> bool:
        """Whether the clock or the user says stop. Any thread may ask."""
        search = self.search
        return search.interrupted or search.seconds_left == 0 or (self.limit is None and self.used >= share)

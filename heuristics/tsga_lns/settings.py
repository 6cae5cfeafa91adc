"""The algorithm's parameters: the paper's, our readings where it is silent, and two shortcuts."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, get_args, get_type_hints

from lcirp.model.errors import InputError

# The settings that are whole numbers, and the least value of each.
_LEAST = {
    "population": 2,
    "generations": 0,
    "inner_population": 2,
    "inner_generations": 0,
    "inner_patience": 1,
}


@dataclass(frozen=True)
class Settings:
    """docs/tsga-lns.md explains each, and `benchmarks.suites.tsga_readings` measures what they change."""

    # The paper's section 4.1.
    population: int = 100
    generations: int = 50
    crossover: float = 0.9
    mutation: float = 0.1
    inner_population: int = 50
    inner_generations: int = 100
    inner_crossover: float = 0.9
    inner_mutation: float = 0.05

    # Shortcuts.
    inner_patience: int | None = 5  # an inner run ends after so many generations without a better routing
    remember_days: bool = True  # a day whose quantities have been routed before gets the same routes

    # Readings. The paper's Table 3 holds 0, and whole kg from 30 to 80 where the mean demand is 50.
    draws: tuple[float, float] = (0.6, 1.6)  # the range of a drawn quantity, as shares of its demand
    net_of_stock: bool = True  # whether that demand is what the opening stock leaves
    fewest_visits: float = 0.3  # a first matrix's chance of a visit is drawn from this to 1
    one_day_share: float = 0.5  # of the first matrices: a visit is for its day, not for all up to the next
    crossed: Literal["days", "retailers", "genes"] = "days"  # what a pair swaps
    mutated: Literal["matrix", "day", "gene"] = "day"  # what the probability of a mutation applies to
    cancel_chance: float = 0.5  # that a mutation cancels a delivery, and does not draw it anew
    reinsertion: Literal["elite", "best"] = "elite"  # a tenth of the parents stay, or the best of all do

    def __post_init__(self) -> None:
        for name, kind in get_type_hints(Settings).items():
            value = getattr(self, name)
            expected = _expected_instead(name, kind, value)
            if expected is not None:
                raise InputError(f"{name}: expected {expected}, got {value!r}")


def _expected_instead(name: str, kind: object, value: object) -> str | None:
    """What the setting should have been; None if it is right."""
    if name == "inner_patience" and value is None:
        return None
    if name in _LEAST:
        is_right = isinstance(value, int) and value >= _LEAST[name]
        expected = f"a whole number of {_LEAST[name]} or more"
    elif name == "draws":
        is_right = _is_range_of_shares(value)
        expected = "a lowest and a highest share of 0 or more, such as (0.6, 1.6)"
    elif kind is float:
        is_right = isinstance(value, Real) and 0 <= float(value) <= 1
        expected = "a probability from 0 to 1"
    else:  # a Literal, or a flag
        choices = get_args(kind) or (True, False)
        is_right = value in choices
        expected = f"one of {', '.join(map(repr, choices))}"
    return None if is_right else expected


def _is_range_of_shares(value: object) -> bool:
    if not isinstance(value, tuple) or len(value) != 2:
        return False
    if not all(isinstance(share, int | float) for share in value):
        return False
    lowest, highest = value
    return bool(0 <= lowest <= highest < math.inf)


DEFAULT = Settings()
LITERAL = Settings(inner_patience=None, remember_days=False)  # every step that the paper lists, every time


def elite_size(population: int) -> int:
    """How many of the best parents stay when the children are reinserted."""
    return max(population // 10, 1)

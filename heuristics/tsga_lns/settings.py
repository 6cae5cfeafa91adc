"""The algorithm's parameters."""

from dataclasses import dataclass

from lcirp.model.errors import InputError


@dataclass(frozen=True)
class Settings:
    """All but `inner_patience` default to the values of the paper's section 4.1."""

    population: int = 100
    generations: int = 50
    crossover: float = 0.9
    mutation: float = 0.1
    inner_population: int = 50
    inner_generations: int = 100
    inner_crossover: float = 0.9
    inner_mutation: float = 0.05
    inner_patience: int = 5  # an inner run ends after so many generations without a better routing

    def __post_init__(self) -> None:
        least = {
            "population": 2,
            "generations": 0,
            "inner_population": 2,
            "inner_generations": 0,
            "inner_patience": 1,
        }
        for name, value in vars(self).items():
            if name in least and not (isinstance(value, int) and value >= least[name]):
                raise InputError(f"{name}: expected a whole number of {least[name]} or more, got {value!r}")
            if name not in least and not 0 <= value <= 1:
                raise InputError(f"{name}: expected a probability from 0 to 1, got {value!r}")


PAPER = Settings()


def survivors(population: int) -> int:
    """How many of the best parents stay when the children are reinserted."""
    return max(population // 10, 1)

"""The bundled benchmark suites: their instances' names, and where their files are."""

from pathlib import Path

from lcirp.model.errors import InputError

FOLDER = Path(__file__).with_name("bundled") / "suites"
SUITES = {
    suite: tuple(f"{suite}-{number:02}" for number in range(1, count + 1))
    for suite, count in (("small", 30), ("medium", 20), ("large", 10))
}
MEMBERS = tuple(name for names in SUITES.values() for name in names)


def members_of(suite: str) -> tuple[str, ...]:
    if suite not in SUITES:
        raise InputError(f"--suite: expected one of {', '.join(SUITES)}, got {suite!r}")
    return SUITES[suite]


def instance_file(name: str) -> Path:
    return FOLDER / f"{name}.toml"


def scenario_file(name: str) -> Path:
    """It exists only for an instance that is planned under scenarios."""
    return FOLDER / f"{name}.scenarios.csv"


def best_plan_file(name: str) -> Path:
    """A plan file, whose `bound` is the best proven one."""
    return FOLDER / f"{name}.best.json"

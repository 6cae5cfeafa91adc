"""Reading the methods' declarations, and running one method by its name."""

from collections.abc import Generator
from importlib import import_module
from types import ModuleType

from lcirp.model.instance import Instance
from lcirp.model.rules import RULES, TOLERANCE
from lcirp.run.first_run.marks import mark_as_compiled
from lcirp.run.methods import DECLARED
from lcirp.support.search import Search

# Up to this size, milp often has a proof within seconds, and with no start.
_TINY_RETAILERS = 6
_TINY_RETAILER_DAYS = 21
_TINY_DEMAND_VALUES = 200


def package_of(method: str) -> ModuleType:
    """Imported only now, since a run needs few of the methods."""
    return import_module(DECLARED[method].package)


def lacking_rules(instance: Instance, method: str) -> list[str]:
    """The rules that the instance uses and the method does not declare."""
    declared = DECLARED[method].rules
    return [rule for rule, is_used in RULES.items() if rule not in declared and is_used(instance)]


def fits(instance: Instance, exact_method: str) -> bool:
    return not package_of(exact_method).too_large(instance)


def is_tiny(instance: Instance) -> bool:
    return (
        instance.size <= _TINY_RETAILERS
        and instance.size * instance.days <= _TINY_RETAILER_DAYS
        and instance.demand.size <= _TINY_DEMAND_VALUES
    )


def run_method(search: Search) -> None:
    """Run the method that `search` names."""
    package_of(search.method).run(search)
    _after_a_run(search)


def steps_of_method(search: Search) -> Generator[None]:
    """Like `run_method`, but the caller may run something else between two steps, if the method has any."""
    package = package_of(search.method)
    if DECLARED[search.method].has_steps:
        yield from package.steps(search)
    else:
        package.run(search)
    _after_a_run(search)


def _after_a_run(search: Search) -> None:
    if not search.interrupted:
        mark_as_compiled(search.method)
    if search.exhausted and not search.should_stop():
        search.note(
            f"{search.method} ended early: at this range of numbers, rounding or the rules' tolerance of "
            f"{TOLERANCE:g} kg keeps the gap open."
        )

"""Reading the methods' declarations, and running a method by its name."""

from importlib import import_module

from lcirp.model.instance import Instance
from lcirp.model.rules import RULES, TOLERANCE
from lcirp.run.first_run.marks import mark_as_compiled
from lcirp.run.methods import DECLARED
from lcirp.support.search import Search


def lacking_rules(instance: Instance, method: str) -> list[str]:
    """The rules that the instance uses and the method does not declare."""
    return [rule for rule, used in RULES.items() if rule not in DECLARED[method].rules and used(instance)]


def fits(instance: Instance, exact_method: str) -> bool:
    return not import_module(DECLARED[exact_method].package).too_large(instance)


def run_method(search: Search) -> None:
    """Run the method that `search` names."""
    import_module(DECLARED[search.method].package).run(search)
    if not search.interrupted:
        mark_as_compiled(search.method)
    if search.exhausted and not search.should_stop():
        search.note(
            f"{search.method} ended early: at this range of numbers, rounding or the rules' tolerance of "
            f"{TOLERANCE:g} kg keeps the gap open."
        )

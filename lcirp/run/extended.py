"""`solve(extend=...)`: milp under the user's own rules, from a start that is checked against them."""

from collections.abc import Callable, Sequence
from typing import Any

from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.run import milp_start
from lcirp.run.dispatch import package_of, run_method
from lcirp.run.nested_search import NestedSearch
from lcirp.support.extended_search import ExtendedSearch, Objective, Verdict
from lcirp.user_code.function import OwnFunction, function_at, function_from

Extend = Callable[[Any], object] | str | OwnFunction


def extension_from(extend: Extend) -> OwnFunction:
    if isinstance(extend, OwnFunction):
        return extend
    if isinstance(extend, str):
        return function_at(extend, "--extend")
    if callable(extend):
        return function_from(extend)
    raise InputError(f'extend: expected a function(model) or "FILE.py:FUNCTION", got {extend!r}')


def check_plans(instance: Instance, extension: OwnFunction, plans: Sequence[Plan]) -> list[Verdict]:
    """What the extended model says of each plan. A mistake in the function raises `InputError`."""
    verdicts: list[Verdict] = package_of("milp").check_plans(instance, extension, plans)
    return verdicts


def try_extension(instance: Instance, extension: OwnFunction) -> Objective | None:
    """Extend the model once, so that a mistake raises `InputError` early. Gives its own objective."""
    objective: Objective | None = package_of("milp").try_extension(instance, extension)
    return objective


def run(search: ExtendedSearch) -> None:
    milp_start.check_size(search)
    origin = _find_start(search)
    account = milp_start.StartAccount(search)

    def account_for_start(verdict: Verdict) -> None:
        if verdict.broken is not None and origin == "given":
            outcome = "is not used" if search.plan is None else "gets other quantities"
            search.note(f"The start plan {outcome}, because it breaks the extension's rule {verdict.broken}.")
        account.begin(origin)

    search.on_start_checked = account_for_start
    if not search.interrupted:
        run_method(search)
    account.end()
    if search.infeasible:
        search.notes.append(
            f"No plan keeps the rules of the extension {search.extension.name} together with those of the "
            "instance, taken without their tolerance."
        )


def _find_start(search: ExtendedSearch) -> milp_start.Origin:
    """alns knows nothing of the user's rules, but its routes often serve them too."""
    if search.start is not None:
        return "given"
    unextended = NestedSearch(search, search.instance, search.options)
    with unextended.showing_outer_progress():
        origin = milp_start.find_start(unextended)
    search.start = unextended.plan
    return origin

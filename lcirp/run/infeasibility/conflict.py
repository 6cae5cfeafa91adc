"""Naming the rules and retailers that leave no plan, once a solver has proven that there is none.

This is the deletion filter for an irreducible infeasible set. Each rule is lifted in turn, and stays lifted
if there is provably still no plan; then the same is done for the retailers' fill rates. So what is left has
no plan, by proof, however early the time runs out.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lcirp.model.errors import InputError, SolverError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.model.rules import RULES
from lcirp.run.dispatch import lacking_rules
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.run.infeasibility.phrases import named_shops
from lcirp.run.named_method import run_named_method
from lcirp.run.nested_search import NestedSearch, with_keys
from lcirp.support.search import Search

# A trial may take a few times as long as the first proof did, and all of them a few times as long again.
_LEAST_SECONDS = 3.0
_TIMES_THE_PROOF = 3.0
_TIMES_A_TRIAL = 5.0


class Rule(NamedTuple):
    words: str
    used: Callable[[Instance], bool]
    lifted: Callable[[Instance], Instance]


def _for_all_types(instance: Instance, **keys: float | None) -> Instance:
    return with_keys(with_keys(instance, "fleet", **keys), "vehicle_types", **keys)


def _has_waits(instance: Instance) -> bool:
    opens = [retailer.opens or 0.0 for retailer in instance.retailers]
    return instance.service.early_arrival == "wait" and max(opens) > instance.depot.opens


# Of two conflicts, the one among the later rules is named.
_RULES = (
    Rule("carbon.cap", RULES["carbon.cap"], lambda i: with_keys(i, "carbon", cap=None)),
    Rule(
        "the depot's stock (depot.stock, depot.daily_supply)",
        RULES["depot_stock"],
        lambda i: with_keys(i, "depot", stock=None, daily_supply=0.0, holding_cost=0.0),
    ),
    Rule("closed_days", RULES["closed_days"], lambda i: with_keys(i, "retailers", closed_days=())),
    Rule(
        "the shops' room (max_stock)", RULES["max_stock"], lambda i: with_keys(i, "retailers", max_stock=None)
    ),
    Rule(
        "the shops' vehicle_types",
        lambda i: not i.may_call.all(),
        lambda i: with_keys(i, "retailers", vehicle_types=None),
    ),
    Rule("the shifts (max_hours)", RULES["fleet.max_hours"], lambda i: _for_all_types(i, max_hours=None)),
    Rule("depot.closes", RULES["depot_closes"], lambda i: with_keys(i, "depot", closes=None)),
    Rule(
        "the hard windows (service.late_arrival)",
        RULES["service.late_arrival"],
        lambda i: with_keys(i, "service", late_arrival="pay"),
    ),
    Rule(
        "leaving when the depot opens (fleet.departure)",
        lambda i: i.fleet.departure == "opening" and _has_waits(i) and _a_wait_counts(i),
        lambda i: with_keys(i, "fleet", departure="chosen"),
    ),
    Rule(
        "waiting until a shop opens (service.early_arrival)",
        _has_waits,
        lambda i: with_keys(i, "service", early_arrival="serve"),
    ),
    Rule(
        "each type's number of vehicles",
        lambda i: any(vehicle.vehicles is not None for vehicle in i.vehicles),
        lambda i: with_keys(i, "vehicle_types", vehicles=None),
    ),
    Rule(
        "fleet.vehicles",
        lambda i: i.fleet.vehicles is not None,
        lambda i: with_keys(i, "fleet", vehicles=None),
    ),
    Rule(
        "the vehicles' capacity",
        RULES["capacity"],
        lambda i: _for_all_types(i, capacity=float(i.demand.max(axis=0).sum())),
    ),
)


def _a_wait_counts(instance: Instance) -> bool:
    """Whether a later departure could help to keep some rule."""
    burns = any(vehicle.cooling_waiting for vehicle in instance.vehicles)
    return RULES["fleet.max_hours"](instance) or (burns and instance.carbon.cap is not None)


class _Trial(NestedSearch):
    """It ends as soon as it is known whether any plan exists."""

    @property
    def proven(self) -> bool:
        return self.infeasible or self.plan is not None


class _Filter:
    """`instance` always has no plan. `undecided` says that some trial ended without an answer."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.instance = search.instance
        self.undecided = False
        self._trial_seconds = max(_LEAST_SECONDS, _TIMES_THE_PROOF * search.seconds)
        self._ends = search.seconds + min(search.seconds_left, _TIMES_A_TRIAL * self._trial_seconds)
        self._plans = [Plan(())]

    def eased_to(self, instance: Instance) -> bool:
        """Go on with the easier instance, if it provably has no plan either."""
        search = self.search
        seconds = min(self._trial_seconds, (self._ends - search.seconds) / 2)
        if search.interrupted or seconds <= 0:
            self.undecided = True
            return False
        trial = _Trial(search, instance, replace(search.options, time_limit=seconds, iterations=None, jobs=1))
        for plan in self._plans:
            trial.offer(plan)
        if trial.plan is not None:
            return False
        if self._has_no_plan(trial):
            self.instance = instance
            return True
        if trial.plan is None:
            self.undecided = True
        else:
            self._plans.append(trial.plan)
        return False

    def _has_no_plan(self, trial: _Trial) -> bool:
        if why_infeasible(trial.instance):
            return True
        if trial.method != "auto" and lacking_rules(trial.instance, trial.method):
            return False
        try:
            with trial.showing_outer_progress():
                run_named_method(trial)
        except (InputError, SolverError):  # such as a size limit, which a lifted rule can pass
            return False
        return trial.infeasible

    def needed_retailers(self, nodes: Sequence[int]) -> list[int]:
        """Those of the nodes whose fill rates cannot be lifted. Whole halves are tried first."""
        if self.eased_to(_free_to_lose(self.instance, nodes)):
            return []
        if len(nodes) == 1:
            return list(nodes)
        half = len(nodes) // 2
        return self.needed_retailers(nodes[:half]) + self.needed_retailers(nodes[half:])


def _free_to_lose(instance: Instance, nodes: Sequence[int]) -> Instance:
    retailers = list(instance.retailers)
    for node in nodes:
        retailers[node] = retailers[node].model_copy(update={"min_fill_rate": 0.0})
    return replace(instance, retailers=tuple(retailers))


def name_the_conflict(search: Search) -> None:
    """Add a note to a search that has proven that no plan exists, within the time that it has left."""
    trials = _Filter(search)
    rules = []
    for rule in _RULES:
        if rule.used(trials.instance) and not trials.eased_to(rule.lifted(trials.instance)):
            rules.append(rule.words)
    nodes = trials.needed_retailers(np.flatnonzero(search.instance.min_fill_rate).tolist())
    fill_rates = [f"the min_fill_rate of {named_shops(search.instance, nodes)}"] if nodes else []
    verdict = "Each of them is needed for this conflict."
    if trials.undecided:
        verdict = "Some of them may play no part: not every trial without one came to an end."
    search.notes.append(
        f"No plan keeps all of these, whatever the other rules: {'; '.join(fill_rates + rules)}. {verdict}"
    )

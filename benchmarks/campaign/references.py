"""What each instance's gaps are measured against, and what kind of value that is."""

import csv
import io
import json
import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from lcirp.benchmarks.campaign.runs import Outcome, Record, Run, fingerprint
from lcirp.benchmarks.extended.goal import Goal, limits_the_gap
from lcirp.instances import suites
from lcirp.instances.files import read_text
from lcirp.instances.loading import load
from lcirp.instances.plans import plan_from_document
from lcirp.model.errors import InputError
from lcirp.model.evaluator import evaluate
from lcirp.model.instance import Instance
from lcirp.run.methods import DEFAULT_GAP

logger = logging.getLogger("lcirp")

PROVEN = "proven optimum"

_COST = Goal()
_FLAGS = {"": False, "0": False, "false": False, "no": False, "1": True, "true": True, "yes": True}


class BestKnown(NamedTuple):
    """What is known of an instance before the campaign: from `--best-known`, or stored with a suite."""

    cost: float
    proven: bool  # by the word of a file
    bound: float = 0.0  # proven by lcirp, for a suite's instance
    plan_cost: float = math.inf  # of that instance's stored plan; a file's word alone makes no proven optimum


class Reference(NamedTuple):
    """What an instance's gaps are measured against."""

    value: float | None = None
    kind: str | None = None  # one of those in docs/bench.md
    bound: float | None = None  # the strongest that is proven
    goal: Goal = _COST

    def gap_of(self, value: float | None) -> float | None:
        """Of a cost, or of an extension's own objective."""
        if value is None or self.value is None:
            return None
        return self.goal.gap(value, self.value, is_bound=self.kind == self.goal.bound_kind)

    def gap_to_bound(self, value: float | None) -> float | None:
        if value is None or self.bound is None:
            return None
        return self.goal.gap(value, self.bound, is_bound=True)


def _is_below(cost: float, other: float) -> bool:
    """Whether it is less by more than the gap within which a plan counts as optimal."""
    return cost < other * (1 - DEFAULT_GAP)


def references_of(records: Iterable[Record], best_known: Mapping[str, BestKnown]) -> dict[str, Reference]:
    groups = defaultdict(list)
    for record in records:
        groups[record.run.label].append(record)
    return {label: reference_of(group, best_known.get(label)) for label, group in groups.items()}


def reference_of(records: Sequence[Record], known: BestKnown | None = None) -> Reference:
    """The strongest reference that the runs of one instance and its best-known value support.

    A run's "optimal" is not enough for a proven optimum, since its --gap may have been wide.
    """
    outcomes = [record.outcome for record in records]
    goal = next((outcome.goal for outcome in outcomes if outcome.own_objective), None)
    if goal is not None:
        return _reference_of_objective(outcomes, goal)
    best = min((outcome.cost for outcome in outcomes if outcome.cost is not None), default=math.inf)
    bound = max((outcome.bound or 0.0 for outcome in outcomes), default=0.0)
    # A suite's stored plan and bound count as the campaign's own, unless a run refutes that bound.
    if known is not None and known.bound and not _is_below(best, known.bound):
        best = min(best, known.plan_cost)
        bound = max(bound, known.bound)
    if not _is_below(bound, best):
        return Reference(best, PROVEN, bound)
    if known is not None and not _is_below(known.cost, bound):
        is_optimum = known.proven and not _is_below(best, known.cost)
        return Reference(known.cost, "published optimum" if is_optimum else "best known", bound or None)
    if bound > 0:
        return Reference(bound, "lower bound", bound)
    return Reference(best, "best found") if best < math.inf else Reference()


def _reference_of_objective(outcomes: Sequence[Outcome], goal: Goal) -> Reference:
    """For an extension's own objective, of which nothing is known before the campaign."""
    best = min((outcome.objective for outcome in outcomes), key=goal.score)
    bounds = [outcome.bound for outcome in outcomes if outcome.bound is not None]
    bound = max(bounds, key=goal.score, default=None)
    if bound is not None and best is not None and goal.proves(bound, best):
        return Reference(best, PROVEN, bound, goal)
    if bound is not None and limits_the_gap(bound, best):
        return Reference(bound, goal.bound_kind, bound, goal)
    return Reference(best, None if best is None else "best found", bound, goal)


def contradictions(records: Iterable[Record], best_known: Mapping[str, BestKnown]) -> list[str]:
    """Where the runs disagree with the best-known values, which then are wrong or about another problem."""
    found = {}
    for record in records:
        label = record.run.label
        cost = record.outcome.cost
        bound = record.outcome.bound
        known = best_known.get(label)
        if known is None:
            continue
        if bound is not None and _is_below(known.cost, bound):
            found[label] = (
                f"The best-known {known.cost:,.2f} of {label} is below a proven bound, and not used."
            )
        elif known.proven and cost is not None and _is_below(cost, known.cost):
            found[label] = f"A plan for {label} costs less than its published optimum of {known.cost:,.2f}."
        elif cost is not None and _is_below(cost, known.bound):
            found[label] = f"A plan for {label} costs less than its stored bound, which is not used."
    return list(found.values())


def known_values(runs: Sequence[Run], file: Path | None) -> dict[str, BestKnown]:
    """By the runs' labels: what the suites store, and what the file gives where that is no dearer."""
    known = read_best_known(file, runs) if file else {}
    for label, instance in _instances_of(runs).items():
        stored = stored_best(instance)
        if stored is None:
            if instance.origin.get("source") in suites.MEMBERS:
                logger.warning("%s is changed, so its stored plan and bound are not used.", label)
            continue
        given = known.get(label)
        if given and _is_below(given.cost, stored.bound):
            logger.warning("%s: its value for %s is below the stored bound, and not used.", file, label)
        elif given and given.cost < stored.cost:
            stored = stored._replace(cost=given.cost, proven=given.proven)
        known[label] = stored
    return known


def stored_best(instance: Instance) -> BestKnown | None:
    """The stored plan's cost and the stored bound, if this is a suite's instance in every number."""
    name = instance.name
    if name not in suites.MEMBERS:
        return None
    scenarios = suites.scenario_file(name)
    original = load(suites.instance_file(name), scenarios=scenarios if scenarios.exists() else None)
    if fingerprint(instance) != fingerprint(original):
        return None
    document = json.loads(read_text(suites.best_plan_file(name)))
    cost = evaluate(instance, plan_from_document(document, instance, name)).cost
    return BestKnown(cost, proven=False, bound=min(document["bound"], cost), plan_cost=cost)


def read_best_known(path: Path, runs: Iterable[Run]) -> dict[str, BestKnown]:
    """The file's values, by the runs' labels. A row names an instance, its file or the file's stem."""
    values = _read_values(path)
    matched = {}
    for label, instance in _instances_of(runs).items():
        source = Path(str(instance.origin.get("source", label)))
        names = [name for name in (source.name, label, source.stem) if name in values]
        if not names:
            logger.warning("%s has no value for %s.", path, label)
            continue
        matched[label] = values[names[0]]
        if instance.origin.get("settings") or instance.scenarios is not None:
            logger.warning("%s: check that its value for %s is for your settings and demand.", path, label)
    return matched


def _instances_of(runs: Iterable[Run]) -> dict[str, Instance]:
    return {run.label: run.instance for run in runs}


def _read_values(path: Path) -> dict[str, BestKnown]:
    reader = csv.DictReader(io.StringIO(read_text(path), newline=""), restval="")
    values: dict[str, BestKnown] = {}
    try:
        if not {"instance", "best_known"} <= set(reader.fieldnames or ()):
            raise InputError(f"{path}: line 1: expected the columns instance and best_known")
        for row in reader:
            place = f"{path}: line {reader.line_num}"
            name = row["instance"].strip()
            if None in row:  # DictReader's key for the cells past the last column
                raise InputError(f"{place}: expected no more cells than the header has")
            if name in values:
                raise InputError(f"{place}: instance: expected each once, got {name!r} again")
            if row["best_known"].strip():
                values[name] = _read_value(row, place)
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: expected CSV: {error}") from None
    return values


def _read_value(row: Mapping[str, str], place: str) -> BestKnown:
    try:
        cost = float(row["best_known"])
    except ValueError:
        cost = math.nan
    if not 0 <= cost < math.inf:
        raise InputError(f"{place}: best_known: expected a cost of 0 or more, got {row['best_known']!r}")
    flag = row.get("proven_optimal", "").strip().lower()
    if flag not in _FLAGS:
        raise InputError(f"{place}: proven_optimal: expected 0 or 1, got {flag!r}")
    return BestKnown(cost, _FLAGS[flag])

"""The sentences under a comparison's table. Every form of it has them, but for the CSV file."""

from collections.abc import Iterator

from lcirp.benchmarks.compare.comparison import Comparison, start_of, was_cut_short
from lcirp.benchmarks.compare.options import DAILY, REFERENCE_METHOD, ComparisonOptions, row_name
from lcirp.benchmarks.extended.checking import accepted_note
from lcirp.benchmarks.own.outcome import seconds_of
from lcirp.run.methods import DEFAULT_GAP
from lcirp.run.milp_start import describe_start
from lcirp.support.result import Result
from lcirp.text.wording import counted, objective_format

_ONE_DAY_ROUTING = "one-day routing"  # a value of `statistics["alns"]["search"]`


def comparison_notes(comparison: Comparison) -> list[str]:
    notes = [*_about_reference(comparison), *_about_options(comparison.options)]
    for method in comparison.options.rows:
        notes += _about_method(comparison, method)
    if comparison.interrupted:
        notes.append(f"Interrupted: the table holds the {counted(len(comparison.results), 'run')} so far.")
    notes += [f"{row_name(run.method)} was stopped mid-run." for run in comparison.results if run.interrupted]
    return notes


def _about_reference(comparison: Comparison) -> Iterator[str]:
    if comparison.infeasible:
        yield "No plan keeps every rule; this is proven."
        yield from comparison.results[-1].notes
        return
    reference = comparison.reference
    if reference is None:
        yield "No run found a plan, so there is no reference."
        return
    goal = comparison.goal
    if reference.kind == "proven optimum":
        meaning = f"the optimum, proven by {reference.method} to within {DEFAULT_GAP:.2%}."
    elif reference.kind == goal.bound_kind:
        article = "a" if goal.sense == "minimize" else "an"
        meaning = (
            f"{article} {reference.kind} proven by {reference.method}. The optimum is not proven, "
            "so each true gap is at most the one shown."
        )
    elif goal.own_objective and any(result.bound is not None for result in comparison.results):
        meaning = "only the best plan found. The bound leaves room for an optimum of 0, and so for any gap."
    else:
        meaning = "only the best plan found. No bound is known, so the true gaps may be larger."
    spec = objective_format([reference.value]) if goal.own_objective else ",.2f"
    yield f"The reference, {reference.value:{spec}}, is {meaning}"
    if goal.own_objective:
        yield f"The reference, bounds and gaps are of the extension's objective, which is {goal.sense}d."
    formula = goal.gap_formula.replace("−", "-")  # not every terminal has a minus sign
    yield f"gap = {formula}; fill is the share of demand that is sold."


def _about_options(options: ComparisonOptions) -> Iterator[str]:
    yield from options.milp.sentences()
    limits = ", ".join(f"{row_name(method)} {seconds:g} s" for method, seconds in options.limits.items())
    yield f"Time limit for a run: {limits}."
    if any(options.is_seeded(method) for method in options.methods):
        seeds = "seed 0" if options.seeds == 1 else f"{options.seeds} seeds, 0 to {options.seeds - 1}"
        yield f"Heuristics: {seeds}."


def _about_method(comparison: Comparison, method: str) -> Iterator[str]:
    runs = comparison.runs(method)
    ranked = comparison.ranked(method)
    is_extended = comparison.options.milp.extension is not None
    if method in comparison.refusals:
        verdict = "is left out" if method == DAILY else "did not run"
        reason = str(comparison.refusals[method]).rstrip(".")
        yield f"{row_name(method)} {verdict}: {reason}."
    if 0 < len(ranked) < len(runs):
        plan = "a plan that keeps every rule" if is_extended else "a plan"
        yield f"{method} found {plan} in {len(ranked)} of {len(runs)} runs; its figures are of those alone."
    if ranked and (method != REFERENCE_METHOD or is_extended):
        yield from _about_start_and_bound(ranked[0], comparison.options.milp.solver)
    yield from _about_one_day_routing(method, ranked)
    yield from _about_failures(comparison, method)

    if method in comparison.options.functions or (method == REFERENCE_METHOD and is_extended):
        yield from _notes_of_runs(comparison, method)
    elif method in comparison.options.plans and runs:
        yield _about_plan_files(method, runs)
    elif method == DAILY and ranked:
        yield _about_daily(ranked[0])
    elif method == "tsga-lns" and runs:
        yield from _about_tsga_lns(runs)


def _notes_of_runs(comparison: Comparison, method: str) -> Iterator[str]:
    """Less those that the table gives in another place."""
    if comparison.infeasible:
        return
    start = comparison.start(method)
    told = [
        accepted_note(method),
        None if start is None else describe_start(start, comparison.options.milp.solver),
    ]
    notes = [note for run in comparison.runs(method) for note in run.notes if note not in told]
    yield from dict.fromkeys(f"{row_name(method)}: {note}" for note in notes)


def _about_start_and_bound(run: Result, solver: str) -> Iterator[str]:
    """What an exact method has achieved by itself. It gets no credit for a plan that it was handed."""
    start = start_of(run)
    if start is not None:
        yield describe_start(start, solver)
    if run.status != "feasible" or run.gap is None:
        return
    name = row_name(run.method)
    if start is None or start["origin"] == "none":
        yield f"{name} by itself proves its plan within {run.gap:.2%} of the optimum."
    else:
        yield f"{name}'s own bound proves the plan in its row within {run.gap:.2%} of the optimum."


def _about_one_day_routing(method: str, runs: list[Result]) -> Iterator[str]:
    """On vehicle routing alone, alns hands over to a separate search, which is another algorithm."""
    searches = [run.statistics.get("alns", {}).get("search") for run in runs]
    count = searches.count(_ONE_DAY_ROUTING)
    if count == 0:
        return
    share = "" if count == len(runs) else f", in {count} of {len(runs)} runs"
    if method == "alns":
        yield f"alns's row is of its separate one-day routing search, not of its general search{share}."
    else:
        yield f"{row_name(method)} used alns's separate one-day routing search, not its general search."


def _about_failures(comparison: Comparison, method: str) -> Iterator[str]:
    """Of each kind of failure the first cause; comparison.json has them all."""
    runs = counted(len(comparison.runs(method)), "run")
    failures = comparison.failures(method)
    for kind in dict.fromkeys(failure.kind for failure in failures):
        causes = [failure.cause for failure in failures if failure.kind == kind]
        yield f"{method} failed in {len(causes)} of {runs}: {causes[0].rstrip('.')}."


def _about_plan_files(method: str, runs: list[Result]) -> str:
    files = counted(len(runs), "plan file")
    if any(seconds_of(run) is not None for run in runs):
        return f"{method}: {files}, with the seconds that they state."
    return f"{method}: {files}."


def _about_daily(run: Result) -> str:
    routes = "optimal routes" if run.statistics["routing_proven"] else "the best routes found in time"
    return f"daily is a baseline: it brings each day's net demand, on {routes}."


def _about_tsga_lns(runs: list[Result]) -> Iterator[str]:
    reached = [run.statistics.get("generations", 0) for run in runs if was_cut_short(run)]
    if reached:
        fewest = min(reached)
        most = max(reached)
        generations = f"{fewest}" if fewest == most else f"{fewest} to {most}"
        yield (
            f"tsga-lns was cut short in {len(reached)} of {counted(len(runs), 'run')}, after {generations} "
            "generations, so its figures are not those of a full run. A longer --time-limit lets it finish."
        )
    else:
        yield "tsga-lns ran all its outer generations: no run was cut short."

    inner_runs = sum(run.statistics.get("inner_runs", 0) for run in runs)
    if inner_runs:
        mean = sum(run.statistics["inner_generations"] for run in runs) / inner_runs
        yield (
            f"Its inner runs end when they stall, here after {mean:.1f} of the paper's 100 generations on "
            "average. Other readings of the paper give other gaps."
        )

"""Calling a user's function: in a process of its own, on our clock, with every plan priced here."""

import time
from collections.abc import Callable
from typing import NamedTuple

from lcirp.benchmarks.own.messages import GO_ON, Answer, Request
from lcirp.benchmarks.own.outcome import Failure, broken_rule, failed, on_one_line
from lcirp.instances.plans import plan_from_document
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.runtime.children import ONE_THREAD, Child, ChildEndedError
from lcirp.support.result import Progress, Result
from lcirp.support.search import Options, Search
from lcirp.user_code.function import OwnFunction


class Grace(NamedTuple):
    """How long a function may go on past its time limit: a share of that limit, and some seconds more."""

    share: float
    seconds: float


GRACE = Grace(share=0.1, seconds=2.0)
# A function that has handed in a plan loses little by being stopped.
GRACE_WITH_A_PLAN = Grace(share=0.02, seconds=0.1)
LOAD_SECONDS = 300.0

_POLL_SECONDS = 0.05
_SAME_HASHES = {"PYTHONHASHSEED": "0"}  # so that a set of ids has one order in all runs


def check_loads(function: OwnFunction) -> None:
    """Find a misspelt name or a missing import before the runs, not after the reference."""
    with _start_child() as child:
        failure = _load(child, function, None, Options())
    if failure is not None:
        raise InputError(f"method {function.name}: {failure.cause}")


def call(
    function: OwnFunction,
    instance: Instance,
    options: Options,
    progress: Callable[[Progress], None] | None = None,
    on_plan: Callable[[Plan, float], None] = lambda plan, seconds: None,
) -> Result:
    """The cheapest plan that keeps the rules. `failure_of` the result says if the run has failed.

    `on_plan` gets every plan that keeps the rules, with the seconds after which it came.
    """
    with _start_child() as child:
        failure = _load(child, function, instance, options)
        search = Search(instance, options, function.name, progress)  # this starts the clock
        if failure is None:
            try:
                failure = _take_plans(child, search, on_plan)
            except KeyboardInterrupt:
                search.interrupted = True
        search.statistics["plans"] = search.iteration
        search.statistics["source_digest"] = function.digest
        result = search.result()
    return result if failure is None else failed(result, failure)


def _start_child() -> Child:
    return Child("lcirp.benchmarks.own.child", ONE_THREAD | _SAME_HASHES)


def _load(child: Child, function: OwnFunction, instance: Instance | None, options: Options) -> Failure | None:
    """Have the child import the function. Gives the reason if it cannot be called."""
    deadline = time.monotonic() + LOAD_SECONDS
    child.send(Request(function, instance, int(options.seed), float(options.time_limit)))
    answer = _await_answer(child, is_late=lambda: time.monotonic() > deadline)
    if answer is None:
        return Failure("error", f"its module was not imported after {LOAD_SECONDS:g} s")
    if answer.kind == "error":
        return Failure("error", answer.cause)
    return None


def _take_plans(child: Child, search: Search, on_plan: Callable[[Plan, float], None]) -> Failure | None:
    """Offer each plan of the function to the search, until the function returns or its time is up."""
    infeasible_plans = 0
    last_broken_rule = None
    has_returned = False
    while True:
        child.send(GO_ON)
        answer = _await_answer(child, is_late=lambda: _is_late(search))
        if answer is None:
            break
        if answer.kind == "error":
            return Failure("error", answer.cause)
        if answer.days is not None:
            search.iteration += 1
            try:
                plan = plan_from_document({"days": answer.days}, search.instance, "its plan")
                evaluation = search.offer(plan)
            except InputError as error:
                return Failure("error", on_one_line(error))
            if evaluation.feasible:
                on_plan(plan, search.seconds)
            else:
                infeasible_plans += 1
                last_broken_rule = broken_rule(evaluation)
        if answer.kind == "returned":
            has_returned = True
            break
        # With a plan in hand it stops at the limit itself. Without one it has its grace.
        if (search.should_stop() and search.plan is not None) or _is_late(search):
            break

    if search.plan is not None:
        _note_lapses(search, has_returned, infeasible_plans)
        return None
    if last_broken_rule is not None:
        return last_broken_rule
    if has_returned:
        return None  # to find no plan is no failure
    spent = f"{search.seconds:.1f} s of {search.options.time_limit:g} s"
    return Failure("timed out", f"it timed out, with no plan after {spent}")


def _note_lapses(search: Search, has_returned: bool, infeasible_plans: int) -> None:
    """Say what went wrong in a run whose best plan counts all the same."""
    if infeasible_plans:
        search.notes.append(
            f"{infeasible_plans} of its {search.iteration} plans broke a rule, and did not count."
        )
    if not has_returned:
        search.notes.append("It had not ended at its time limit; its best plan until then counts.")
    elif _is_late(search):
        search.notes.append("It ran past its time limit.")


def _is_late(search: Search) -> bool:
    """Whether the time limit and the grace are both spent."""
    search.should_stop()  # keeps the progress display going
    grace = GRACE if search.plan is None else GRACE_WITH_A_PLAN
    return search.seconds > search.options.time_limit * (1 + grace.share) + grace.seconds


def _await_answer(child: Child, is_late: Callable[[], bool]) -> Answer | None:
    """The child's next answer, or None if it is late."""
    while True:
        try:
            answer: Answer | None = child.receive(_POLL_SECONDS)
        except ChildEndedError as ending:
            return Answer("error", cause=f"its process died with {ending}")
        if answer is not None or is_late():
            return answer

"""`--method auto`: alns for the plan and an exact method for the proof, each taking up the other's plans.

`run` is the whole schedule. How the two share the time of a proof depends on the options:

- with iterations, `_prove_after_iterations`, which repeats;
- else on several cores, `_prove_side_by_side`;
- else `_prove_in_turns`.
"""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from lcirp.model.instance import Instance
from lcirp.run.alns_turns import alns_beside, polish_promising_plan, run_alns, seconds_to_share
from lcirp.run.dispatch import fits, lacking_rules, run_method, steps_of_method
from lcirp.run.first_run.ahead import compile_ahead
from lcirp.run.first_run.shortcut import ends_without_kernels
from lcirp.support.search import Search

_EXACT_BY_SPEED = ("branch-price", "milp")
# The most of the time that alns gets before a proof. milp takes up no plan once it has begun.
_SHARE_BEFORE = {"branch-price": 0.25, "milp": 0.5}
_SHARE_BEFORE_MILP_ON_SEVERAL_CORES = 0.05
# Up to this many retailers, a fair start is enough for milp too.
_FEW_RETAILERS = 10
# On one core, an open proof pauses after the first share of its time, and alns gets the second.
_PAUSE_AFTER = 0.3
_PAUSE_FOR = 0.3


class _ProofFailedError(Exception):
    """An exact method has failed, and its claims have been dropped."""


def run(search: Search) -> None:
    if ends_without_kernels(search):
        return
    able = [name for name in _EXACT_BY_SPEED if not lacking_rules(search.instance, name)]
    fitting = [name for name in able if fits(search.instance, name)]
    _compile_off_the_clock(search, ["alns", *fitting])

    iterations = search.options.iterations
    if not _try_proofs(search, fitting):
        run_alns(search, seconds_to_share(search), iterations)
    elif iterations is None and not _is_over(search):
        # The exact method can do no more, so alns gets the rest.
        run_alns(search, seconds_to_share(search))

    if search.plan is not None and search.bound is None:
        search.note(f"This plan has no bound: {_why_no_bound(able, fitting)}.")


def _try_proofs(search: Search, exact_methods: list[str]) -> bool:
    """Run the first of the methods that does not fail. Gives whether there was one."""
    for exact in exact_methods:
        try:
            if search.options.iterations is not None:
                _prove_after_iterations(search, exact)
            elif search.options.jobs > 1:
                _prove_side_by_side(search, exact)
            else:
                _prove_in_turns(search, exact)
        except _ProofFailedError:
            continue
        return True
    return False


def _prove_after_iterations(search: Search, exact: str) -> None:
    """alns runs its iterations, and then the exact method has all the cores."""
    run_alns(search, _SHARE_BEFORE[exact] * seconds_to_share(search), search.options.iterations)
    if search.interrupted:
        return
    with _guarding(search, exact), search.stage(exact):
        run_method(search)


def _prove_side_by_side(search: Search, exact: str) -> None:
    """The exact method has one core, and alns the others."""
    if exact == "milp":
        seconds = _SHARE_BEFORE_MILP_ON_SEVERAL_CORES * seconds_to_share(search)
        run_alns(search, seconds, _starting_iterations(search.instance, exact))
    if search.interrupted:
        return
    with (
        _guarding(search, exact),
        alns_beside(search),
        search.stage(exact, jobs=1),
        closing(steps_of_method(search)) as steps,
    ):
        for _ in steps:
            polish_promising_plan(search)


def _prove_in_turns(search: Search, exact: str) -> None:
    """alns finds a start. The exact method follows, and pauses once for alns if it is slow."""
    seconds = _SHARE_BEFORE[exact] * seconds_to_share(search)
    run_alns(search, seconds, _starting_iterations(search.instance, exact))
    if search.interrupted:
        return
    seconds = seconds_to_share(search)
    pause_at = search.seconds + _PAUSE_AFTER * seconds
    has_paused = False
    with _guarding(search, exact), search.stage(exact), closing(steps_of_method(search)) as steps:
        for _ in steps:
            if not has_paused and search.seconds > pause_at and not _is_over(search):
                run_alns(search, _PAUSE_FOR * seconds)
                has_paused = True
            polish_promising_plan(search)


def _starting_iterations(instance: Instance, exact: str) -> int | None:
    """Enough for a fair start, which is all that branch-and-price needs. None: as many as time allows."""
    if exact == "milp" and instance.size > _FEW_RETAILERS:
        return None
    scenarios = min(len(instance.demand), 10)
    return 40 * instance.size**2 * instance.days * scenarios


@contextmanager
def _guarding(search: Search, exact: str) -> Iterator[None]:
    """A failure in the block costs the bound, and not the plan."""
    try:
        yield
    except Exception as error:
        if search.interrupted:
            raise
        search.retract_bound()
        search.note(f"{exact} failed, so its bound is not used: {str(error) or type(error).__name__}")
        raise _ProofFailedError from error
    search.statistics["exact_method"] = exact


def _compile_off_the_clock(search: Search, methods: list[str]) -> None:
    search.pause()
    try:
        compile_ahead(search.instance, methods, search.options.jobs)
    finally:
        search.resume()


def _is_over(search: Search) -> bool:
    return search.interrupted or search.proven or search.exhausted or search.seconds_left == 0


def _why_no_bound(able: list[str], fitting: list[str]) -> str:
    if not able:
        return "no exact method supports its rules"
    if not fitting:
        return "the instance is too large to prove one"
    return "the run ended before one was proven"

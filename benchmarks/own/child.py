"""The process in which a user's function runs. `messages.py` says how it talks to its parent."""

import faulthandler
import inspect
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

from lcirp.benchmarks.own.messages import Answer, Days, Request
from lcirp.model.plan import Plan, Route, Stop
from lcirp.runtime.parent import Parent
from lcirp.user_code.loading import MisuseError, describe_error, import_function, print_traceback

# Should the parent be killed while compiled code holds the interpreter, the process ends this long after
# twice its time limit.
_ORPHAN_SECONDS = 600
_LONGEST_TIMER_SECONDS = 1e6 if sys.platform == "win32" else 1e9  # faulthandler refuses much more


def serve(parent: Parent) -> None:
    """Load the function, call it, and hand each of its plans to the parent."""
    request: Request = parent.receive()

    def answer_and_wait(answer: Answer) -> None:
        parent.send(answer)
        parent.receive()

    try:
        function = import_function(request.function)
        _check_signature(function)
        if request.instance is not None:
            import_module("lcirp.model.route_price")  # and the evaluator, before the clock starts
        answer_and_wait(Answer("ready"))

        last_resort = min(2 * request.time_limit + _ORPHAN_SECONDS, _LONGEST_TIMER_SECONDS)
        faulthandler.dump_traceback_later(last_resort, exit=True)
        returned = function(request.instance, seed=request.seed, time_limit=request.time_limit)
        while isinstance(returned, Iterator):
            try:
                yielded = next(returned)
            except StopIteration as end:
                returned = end.value
            else:
                answer_and_wait(Answer("yielded", _days_of(yielded)))
        answer_and_wait(Answer("returned", _days_of(returned)))
    except BaseException as error:
        print_traceback(error)
        answer_and_wait(Answer("error", cause=describe_error(error, request.function)))


def _check_signature(function: Callable[..., object]) -> None:
    try:
        inspect.signature(function).bind(None, seed=0, time_limit=1.0)
    except ValueError:
        pass  # compiled code may have no signature
    except TypeError as error:
        raise MisuseError(f"expected a function(instance, *, seed, time_limit): {error}") from None


def _days_of(plan: Any) -> Days | None:
    """What the function gave, as in a plan file. It may have given anything, so each part is checked."""
    if plan is None:
        return None
    _expect(plan, Plan, "a lcirp.Plan")
    try:
        return [
            {"day": day, "routes": [_route_entry(route) for route in routes]}
            for day, routes in enumerate(plan.days, 1)
        ]
    except (TypeError, ValueError) as error:
        expected = "a Plan of days, each a list of routes, with kg as numbers"
        raise MisuseError(f"expected {expected}: {error}") from None


def _route_entry(route: Route) -> dict[str, Any]:
    _expect(route, Route, "a lcirp.Route for each route")
    return {
        "departs": None if route.departs is None else float(route.departs),
        "vehicle_type": None if route.vehicle_type is None else str(route.vehicle_type),
        "stops": [_stop_entry(stop) for stop in route.stops],
    }


def _stop_entry(stop: Stop) -> dict[str, Any]:
    _expect(stop, Stop, "a lcirp.Stop for each stop")
    _expect(stop.retailer, str, "a retailer's id, such as instance.retailers[0].id")
    return {"retailer": str(stop.retailer), "quantity": float(stop.quantity)}


def _expect(value: object, kind: type, description: str) -> None:
    if not isinstance(value, kind):
        raise MisuseError(f"expected {description}, got {type(value).__name__} {value!r:.60}")

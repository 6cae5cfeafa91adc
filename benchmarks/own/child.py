"""The process in which a user's function runs. `messages.py` says how it talks to its parent."""

import faulthandler
import inspect
import os
import pickle
import sys
import traceback
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from lcirp.benchmarks.own.function import IMPORTING, OwnFunction
from lcirp.benchmarks.own.messages import Answer, Days, Request
from lcirp.model.plan import Plan, Route, Stop
from lcirp.runtime.parent import Parent

# Should the parent be killed while compiled code holds the interpreter, the process ends this long after
# twice its time limit.
_ORPHAN_SECONDS = 600
_LONGEST_TIMER_SECONDS = 1e6 if sys.platform == "win32" else 1e9  # faulthandler refuses much more


class _MisuseError(Exception):
    """The function does not keep to the interface. A traceback would not help."""


def serve(parent: Parent) -> None:
    """Load the function, call it, and hand each of its plans to the parent."""
    request: Request = parent.receive()

    def answer_and_wait(answer: Answer) -> None:
        parent.send(answer)
        parent.receive()

    try:
        os.environ[IMPORTING] = "1"
        function = _load(request.function)
        del os.environ[IMPORTING]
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
    except _MisuseError as error:
        answer_and_wait(Answer("error", cause=str(error)))
    except BaseException as error:
        answer_and_wait(Answer("error", cause=_report(error, request.function)))


def _load(own: OwnFunction) -> Callable[..., object]:
    """Import the function from its snapshot, or unpickle it."""
    sys.path[:] = [own.snapshot.folder, *sys.path, *own.search_path]
    sys.meta_path.insert(0, own.snapshot)
    sys.argv[:] = [own.module]
    if own.pickled is None:
        function = _import_function(own)
    elif own.python == sys.version_info[:2]:
        function = pickle.loads(own.pickled)
    else:
        major, minor = own.python
        raise _MisuseError(f"it was defined in Python {major}.{minor}, so every machine needs that")
    _check_signature(function)
    return function


def _import_function(own: OwnFunction) -> Callable[..., object]:
    found: object = import_module(own.module)
    for name in own.attribute.split("."):
        if not hasattr(found, name):
            raise _MisuseError(f"{own.module} has no function {own.attribute}")
        found = getattr(found, name)
    return cast(Callable[..., object], found)  # `_check_signature` finds out


def _check_signature(function: Callable[..., object]) -> None:
    try:
        inspect.signature(function).bind(None, seed=0, time_limit=1.0)
    except ValueError:
        pass  # compiled code may have no signature
    except TypeError as error:
        raise _MisuseError(f"expected a function(instance, *, seed, time_limit): {error}") from None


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
        raise _MisuseError(f"expected {expected}: {error}") from None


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
        raise _MisuseError(f"expected {description}, got {type(value).__name__} {value!r:.60}")


def _report(error: BaseException, own: OwnFunction) -> str:
    """Print the traceback, and give a line for the table with the last place in the user's own code."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename != __file__ and not frame.filename.startswith("<frozen")
    ]
    lines = traceback.format_list(frames) + traceback.format_exception_only(error)
    print("".join(lines), file=sys.stderr)

    cause = f"{type(error).__name__}: {error!s:.300}".removesuffix(": ")
    if not frames:
        return cause
    last = (_users_frames(frames, own) or frames)[-1]
    has_no_file = last.filename.startswith("<")  # such as a notebook's cell
    place = last.name if has_no_file else Path(last.filename).name
    return f"{cause} ({place}, line {last.lineno})"


def _users_frames(frames: list[traceback.FrameSummary], own: OwnFunction) -> list[traceback.FrameSummary]:
    """Those that are neither in lcirp nor in an installed package."""
    lcirp_files = {
        getattr(module, "__file__", None) for name, module in sys.modules.items() if name.startswith("lcirp.")
    }
    return [
        frame
        for frame in frames
        if frame.filename not in lcirp_files and own.snapshot.is_own("", frame.filename)
    ]

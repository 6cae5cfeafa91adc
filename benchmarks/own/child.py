"""The process in which a user's function runs. It reads pickles on standard input, and answers in kind.

It gets (function, instance, seed, time limit) and answers "ready". After that it answers each request with
("plan", one that the function yields) or ("done", the one that it returns). An "error" may take the place of
any answer.
"""

import faulthandler
import inspect
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from lcirp.benchmarks.own.function import IMPORTING, OwnFunction

# Should the parent be killed while compiled code holds the interpreter, the process ends this long after
# twice its time limit.
_ORPHAN_SECONDS = 600


class _Misuse(Exception):
    """The function does not keep to the interface. A traceback would not help."""


def serve() -> None:
    requests = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    # What the function reads and prints must not get among the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    # A scheduler's SIGTERM is for the parent. It is not just ignored, since the function's own child
    # processes would inherit that, and a pool of them could never be ended.
    signal.signal(signal.SIGTERM, lambda *_: None)
    os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))
    own, instance, seed, time_limit = pickle.load(requests)
    turns: queue.Queue[None] = queue.Queue()
    threading.Thread(target=_listen, args=(requests, turns), daemon=True).start()

    def answer(kind: str, content: object = None) -> None:
        pickle.dump((kind, content), answers)
        answers.flush()
        turns.get()

    try:
        os.environ[IMPORTING] = "1"
        function = _load(own)
        del os.environ[IMPORTING]
        if instance is not None:
            import_module("lcirp.model.route_price")  # and the evaluator, before the clock starts
        answer("ready")
        faulthandler.dump_traceback_later(min(2 * time_limit + _ORPHAN_SECONDS, 1e9), exit=True)
        returned = function(instance, seed=seed, time_limit=time_limit)
        while isinstance(returned, Iterator):
            try:
                answer("plan", _days_of(next(returned)))
            except StopIteration as end:
                returned = end.value
        answer("done", _days_of(returned))
    except _Misuse as error:
        answer("error", str(error))
    except BaseException as error:
        answer("error", _report(error, own))


def _listen(requests: IO[bytes], turns: "queue.Queue[None]") -> None:
    """The pipe closes however the parent ends, and then this process and all that it started end too."""
    with suppress(EOFError, OSError):
        while True:
            turns.put(pickle.load(requests))
    os.killpg(os.getpid(), signal.SIGKILL)


def _load(own: OwnFunction) -> Callable[..., object]:
    sys.path[:] = [own.snapshot.folder, *sys.path, *own.search_path]
    sys.meta_path.insert(0, own.snapshot)
    sys.argv[:] = [own.module]
    if own.pickled is None:
        function: Any = import_module(own.module)
        for name in own.attribute.split("."):
            if not hasattr(function, name):
                raise _Misuse(f"{own.module} has no function {own.attribute}")
            function = getattr(function, name)
    elif own.python != sys.version_info[:2]:
        raise _Misuse("it was defined in Python {}.{}, so every machine needs that".format(*own.python))
    else:
        function = pickle.loads(own.pickled)
    try:
        with suppress(ValueError):  # compiled code may have no signature
            inspect.signature(function).bind(None, seed=0, time_limit=1.0)
    except TypeError as error:
        raise _Misuse(f"expected a function(instance, *, seed, time_limit): {error}") from None
    return function  # type: ignore[no-any-return]


def _days_of(plan: object) -> list[dict[str, Any]] | None:
    """As in a plan file, so that the parent need trust none of the function's objects."""
    from lcirp.model.plan import Plan, Route, Stop

    def checked(value: Any, kind: type, what: str) -> Any:
        if not isinstance(value, kind):
            raise _Misuse(f"expected {what}, got {type(value).__name__} {value!r:.60}")
        return value

    def stop_entry(stop: Stop) -> dict[str, Any]:
        checked(stop, Stop, "a lcirp.Stop for each stop")
        retailer = checked(stop.retailer, str, "a retailer's id, such as instance.retailers[0].id")
        return {"retailer": str(retailer), "quantity": float(stop.quantity)}

    def route_entry(route: Route) -> dict[str, Any]:
        checked(route, Route, "a lcirp.Route for each route")
        return {
            "departs": None if route.departs is None else float(route.departs),
            "vehicle_type": None if route.vehicle_type is None else str(route.vehicle_type),
            "stops": list(map(stop_entry, route.stops)),
        }

    if plan is None:
        return None
    try:
        days = enumerate(checked(plan, Plan, "a lcirp.Plan").days, 1)
        return [{"day": day, "routes": list(map(route_entry, routes))} for day, routes in days]
    except (TypeError, ValueError) as error:
        raise _Misuse(
            f"expected a Plan of days, each a list of routes, with kg as numbers: {error}"
        ) from None


def _report(error: BaseException, own: OwnFunction) -> str:
    """Print the traceback, and give a line for the table with the last place in the user's own code."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    frames = [frame for frame in frames if not frame.filename.startswith("<frozen")]
    ours = {getattr(module, "__file__", None) for name, module in sys.modules.items() if name[:6] == "lcirp."}
    mine = [
        frame for frame in frames if frame.filename not in ours and own.snapshot.is_own("", frame.filename)
    ]
    print(*traceback.format_list(frames), *traceback.format_exception_only(error), sep="", file=sys.stderr)
    place = ""
    for frame in (mine or frames)[-1:]:
        file = frame.name if frame.filename.startswith("<") else Path(frame.filename).name
        place = f" ({file}, line {frame.lineno})"
    return f"{type(error).__name__}: {error!s:.300}".removesuffix(": ") + place


if __name__ == "__main__":
    serve()

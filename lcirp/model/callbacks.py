"""Running HiGHS with callbacks that may fail."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import highspy

Handler = Callable[[Any], None]


def run_with_callbacks(highs: highspy.Highs, handlers: Mapping[Any, Handler]) -> None:
    """`handlers` are by callback. An error in one stops HiGHS, which swallows it, so it is raised again."""
    errors: list[BaseException] = []

    def guarded(handler: Handler, event: Any) -> None:
        try:
            handler(event)
        except BaseException as error:
            errors.append(error)
            raise

    for callback, handler in handlers.items():
        callback.subscribe(partial(guarded, handler))
    highs.run()
    highs.clearCallbacks()
    if errors:
        raise errors[0]

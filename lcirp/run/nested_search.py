"""A run within a run, on a changed instance: a point of the front, or a trial without some rule."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

from lcirp.model.instance import Instance
from lcirp.support.result import Progress
from lcirp.support.search import Options, Search


class NestedSearch(Search):
    """Its clock stops with the outer search's, and Ctrl-C ends both. Its notes are not logged."""

    def __init__(
        self,
        outer: Search,
        instance: Instance,
        options: Options,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self._outer = outer
        self._began = outer.seconds
        limit = min(options.time_limit, outer.seconds_left)
        super().__init__(instance, replace(options, time_limit=limit), outer.method, progress)

    @property
    def seconds(self) -> float:
        return self._outer.seconds - self._began

    @property
    def paused(self) -> bool:
        return self._outer.paused

    def pause(self) -> None:
        self._outer.pause()

    def resume(self) -> None:
        self._outer.resume()

    @property
    def interrupted(self) -> bool:
        return self._outer.interrupted

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._outer.interrupted |= value

    def showing_outer_progress(self) -> AbstractContextManager[None]:
        """Keep the outer search's display going while this one runs."""

        def show() -> None:
            self._outer.should_stop()

        return self.checking(show)

    def note(self, text: str, level: int = logging.WARNING) -> None:
        self.notes.append(text)


def with_keys(instance: Instance, section: str, **keys: Any) -> Instance:
    """`section` may also be "retailers" or "vehicle_types", to change each of them."""
    old = getattr(instance, section)
    if isinstance(old, tuple):
        new: Any = tuple(entry.model_copy(update=keys) for entry in old)
    else:
        new = old.model_copy(update=keys)
    return replace(instance, **{section: new})

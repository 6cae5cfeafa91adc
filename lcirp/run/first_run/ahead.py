"""Compiling several methods' kernels at once. Numba compiles in one thread, so each gets a process."""

import subprocess
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress

from lcirp.model.instance import Instance
from lcirp.run.compilation import CompilingNews
from lcirp.run.dispatch import lacking_rules
from lcirp.run.first_run import marks
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.runtime.children import Child, ChildEndedError
from lcirp.text.wording import listed

_POLL_SECONDS = 0.05


def compile_ahead(instance: Instance, methods: Iterable[str], cores: int) -> None:
    """Compile those of the methods that need it, if two or more can share the wait.

    This only saves time. Whatever a child misses or fails at is compiled when a run calls for it.
    """
    if cores < 2:
        return
    wanted = set(methods)
    waiting = [name for name in marks.WITH_KERNELS if name in wanted and _needs_compiling(instance, name)]
    if len(waiting) < 2 or why_infeasible(instance):
        return
    with suppress(OSError):
        _compile_side_by_side(instance, waiting, cores)


def _needs_compiling(instance: Instance, method: str) -> bool:
    """Where kernels cannot be kept, a child's work would be lost."""
    if lacking_rules(instance, method) or marks.is_compiled(method):
        return False
    return marks.mark_of(method) is not None


def _compile_side_by_side(instance: Instance, methods: list[str], cores: int) -> None:
    waiting = list(methods)
    running: list[Child] = []
    news = None
    with ExitStack() as children:
        while waiting or running:
            if waiting and len(running) < cores:
                running.append(children.enter_context(_start(waiting.pop(0), instance)))
            time.sleep(_POLL_SECONDS)
            functions, running = _poll(running)
            if functions:
                news = news or CompilingNews(listed(methods))
                news.functions += functions
            if news:
                news.tell_if_due()


def _start(method: str, instance: Instance) -> Child:
    child = Child("lcirp.run.first_run.worker", output=subprocess.DEVNULL)
    child.send((method, instance))
    return child


def _poll(children: list[Child]) -> tuple[int, list[Child]]:
    """How many functions they have begun to compile since the last poll, and those that still run."""
    functions = 0
    running = []
    for child in children:
        with suppress(ChildEndedError):
            while child.receive(0) is not None:
                functions += 1
            running.append(child)
    return functions, running

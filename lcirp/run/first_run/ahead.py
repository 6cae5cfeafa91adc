"""Compiling several methods' kernels at once. Numba compiles in one thread, so each gets a process."""

import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from lcirp.model.instance import Instance
from lcirp.run.dispatch import lacking_rules
from lcirp.run.first_run import marks
from lcirp.run.infeasibility.diagnosis import why_infeasible
from lcirp.runtime.children import child_environment


def compile_ahead(instance: Instance, methods: Iterable[str], cores: int) -> None:
    """Compile those of the methods that need it, if two or more can share the wait.

    This only saves time. Whatever a child misses or fails at is compiled when a run calls for it.
    """
    wanted = set(methods) if cores > 1 else set()
    usable = [name for name in marks.WITH_KERNELS if name in wanted and not lacking_rules(instance, name)]
    waiting = [name for name in usable if not marks.is_compiled(name) and marks.mark_of(name)]
    if len(waiting) < 2 or why_infeasible(instance):
        return
    from lcirp.run.compilation import CompilingNews

    names = " and ".join([", ".join(waiting[:-1]), waiting[-1]])
    news = None
    children: list[subprocess.Popen[bytes]] = []
    with suppress(OSError), ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (scratch / "instance").write_bytes(pickle.dumps(instance))
        (tally := scratch / "tally").touch()
        while (running := sum(child.poll() is None for child in children)) or waiting:
            if waiting and running < cores:
                children.append(stack.enter_context(_start(waiting.pop(0), scratch / "instance", tally)))
                stack.callback(children[-1].kill)
            time.sleep(0.05)
            if functions := tally.stat().st_size:
                news = news or CompilingNews(names)
                news.functions = functions
                news.tell_if_due()


def _start(method: str, instance: Path, tally: Path) -> "subprocess.Popen[bytes]":
    # In a session of its own the child does not get the terminal's Ctrl-C.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "lcirp.run.first_run.worker", method, instance, tally],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=child_environment(),
        start_new_session=True,
    )

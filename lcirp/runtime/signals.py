"""Ctrl-C, and SIGTERM, with which a cluster's scheduler ends a job. Only the main thread gets signals."""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from types import FrameType


@contextmanager
def handling(number: int, handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = signal.signal(number, handler) if in_main_thread else None
    try:
        yield
    finally:
        if previous is not None:
            signal.signal(number, previous)


@contextmanager
def sigterm_as_ctrl_c() -> Iterator[threading.Event]:
    """Give an event that SIGTERM sets. Only the first counts: a wrapper script often passes it on again.

    A program's own handler stays. So does the default in a child of `multiprocessing`, whose pool waits for
    SIGTERM to end it.
    """
    received = threading.Event()

    def pass_on(_: int, frame: FrameType | None) -> None:
        if not received.is_set():
            received.set()
            on_ctrl_c = signal.getsignal(signal.SIGINT)  # which a background job ignores
            (on_ctrl_c if callable(on_ctrl_c) else signal.default_int_handler)(signal.SIGINT, frame)

    free = signal.getsignal(signal.SIGTERM) == signal.SIG_DFL and multiprocessing.parent_process() is None
    with handling(signal.SIGTERM, pass_on) if free else nullcontext():
        yield received


@contextmanager
def ctrl_c_put_off() -> Iterator[None]:
    """Let a short task, such as writing a plan, end first."""
    pressed = threading.Event()
    with handling(signal.SIGINT, lambda *_: pressed.set()):
        yield
    if pressed.is_set():
        raise KeyboardInterrupt

"""A figure that a notebook shows by itself, and once, without pyplot.

A notebook shows the value of a cell's last line, and any open figure of pyplot. So a plot that is made in a
loop would be lost. Here it waits for the end of its cell, unless it has been shown or saved by then.
"""

import io
import sys
from functools import cache
from typing import Any

from matplotlib.figure import Figure

_waiting: list["NotebookFigure"] = []


class NotebookFigure(Figure):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        shell = _notebook_shell()
        if shell is not None:
            _show_after_each_cell(shell)
            _waiting.append(self)

    def savefig(self, *arguments: Any, **keywords: Any) -> None:
        self._stop_waiting()
        super().savefig(*arguments, **keywords)

    def show(self, warn: bool = True) -> None:
        if _notebook_shell() is None:
            super().show(warn)
        else:
            _display(self)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()

    def _repr_mimebundle_(self, **_: object) -> None:
        """IPython asks this first whenever it shows the figure, even if pyplot's printer then draws it."""
        self._stop_waiting()
        shell = _notebook_shell()
        # The kernel has a message open while it formats a cell's last value. Earlier plots go before that.
        if shell is not None and getattr(shell.displayhook, "msg", None) is not None:
            _show_waiting()

    def _stop_waiting(self) -> None:
        if self in _waiting:
            _waiting.remove(self)


def _notebook_shell() -> Any:
    """IPython's shell if this is a notebook's kernel, and else None. IPython is never imported for it."""
    ipython = sys.modules.get("IPython")
    shell = None if ipython is None else ipython.get_ipython()
    return shell if hasattr(shell, "kernel") else None


@cache
def _show_after_each_cell(shell: Any) -> None:
    shell.events.register("post_execute", _show_waiting)


def _show_waiting() -> None:
    figures = list(_waiting)
    _waiting.clear()
    for figure in figures:
        _display(figure)


def _display(figure: Figure) -> None:
    sys.modules["IPython.display"].display(figure)

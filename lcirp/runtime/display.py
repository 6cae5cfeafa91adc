"""How an object is shown in a notebook.

The pages are written in the top layer, `lcirp.report`, which the classes that they show may not import. So
the package hands its renderer down to here when it is imported.
"""

from collections.abc import Callable
from typing import ClassVar


class Displayable:
    _renderer: ClassVar[Callable[[object], str]]

    def _repr_html_(self) -> str:
        return Displayable._renderer(self)


def display_with(renderer: Callable[[object], str]) -> None:
    Displayable._renderer = renderer

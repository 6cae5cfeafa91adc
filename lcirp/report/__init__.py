"""Every form in which a user sees an instance or a result: text, sheets, pages, plots and notebook tables.

`summary` and `remarks` hold the words and figures that these forms share. The public parts are `plots`, and
`outputs.write_result`, which writes any file.
"""

from importlib import import_module
from types import ModuleType


def __getattr__(name: str) -> ModuleType:
    # On first use, since Matplotlib is slow to import.
    if name not in ("outputs", "plots"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")

"""What the plots share: their look, and users' text in them."""

from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from rich.cells import cell_len, set_cell_size

from lcirp.model.errors import InputError
from lcirp.model.evaluator import Evaluation
from lcirp.model.trips import Trip
from lcirp.support.result import Result
from lcirp.text.safe_text import plot_label

INK = "#1f2933"
GREY = "#7b8794"
PALE = "#dde3e9"
RED = "#c62828"
BLUE = "#1f6fb2"

_COLOURS = (BLUE, "#e08214", "#1b9e77", "#8856a7", "#d95f9a", "#8c6d31", "#17a2b8", "#66751c", "#3f3d8f")
_CJK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "SimHei",
)
_LONGEST_LABEL = 22  # characters; a Chinese one counts twice
_INCHES_A_CHARACTER = 0.068


def colour_of(number: int) -> str:
    """Of a vehicle or a method, counted from 1."""
    return _COLOURS[(number - 1) % len(_COLOURS)]


def evaluation_of(subject: Result | Evaluation, day: int = 1) -> Evaluation:
    """What a plot draws. There must be a plan, and it must have the day."""
    evaluation = subject.evaluation if isinstance(subject, Result) else subject
    if evaluation is None:
        raise InputError("expected a result with a plan, and this one has none")
    if not 1 <= day <= evaluation.instance.days:
        raise InputError(f"day: expected one from 1 to {evaluation.instance.days}, got {day}")
    return evaluation


def add_axes(figure: Figure, *, left: float, bottom: float, right: float, top: float) -> Axes:
    """Axes within fixed margins, in inches. Automatic layout would draw every figure twice."""
    width, height = figure.get_size_inches()
    inner_width = 1 - (left + right) / width
    inner_height = 1 - (bottom + top) / height
    axes = figure.add_axes((left / width, bottom / height, inner_width, inner_height))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(colors=GREY, labelcolor=INK, labelsize=8)
    return axes


def add_title(axes: Axes, title: str, pad: float = 6) -> None:
    axes.set_title(title, loc="left", fontsize=10, color=INK, y=1, pad=pad)


def add_name(axes: Axes, x: float, y: float, name: str, **style: Any) -> None:
    """A user's text, cut short, in a font that has Chinese if the machine has one."""
    style.setdefault("color", INK)
    axes.text(x, y, label_of(name), fontfamily=fonts(), fontsize=8, usetex=False, **style)


def label_of(name: str) -> str:
    """A user's text, cut short and safe to draw."""
    if cell_len(name) > _LONGEST_LABEL:
        name = set_cell_size(name, _LONGEST_LABEL - 1) + "…"
    return plot_label(name)


def trip_label(trip: Trip) -> str:
    return f"vehicle {trip.vehicle}" if trip.vehicle_type is None else f"{trip.vehicle}: {trip.vehicle_type}"


def name_margin(names: list[str]) -> float:
    """The inches that the longest of the names takes."""
    longest = max(map(cell_len, names), default=0)
    return 0.2 + _INCHES_A_CHARACTER * min(longest, _LONGEST_LABEL)


@cache
def fonts() -> list[str]:
    """Matplotlib's own font, and then one for Chinese if any is installed."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    chinese = [name for name in _CJK_FONTS if name in installed]
    return ["DejaVu Sans", *chinese[:1]]

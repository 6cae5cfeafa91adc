"""What the plots share: their look, users' text in them, and where the nodes lie."""

import io
from functools import cache, lru_cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from rich.cells import cell_len, set_cell_size

from lcirp.model.errors import InputError
from lcirp.model.evaluator import Evaluation
from lcirp.model.instance import Instance
from lcirp.runtime.arrays import Floats
from lcirp.support.result import Result
from lcirp.text.safe_text import plot_label

INK, GREY, PALE, RED, BLUE = "#1f2933", "#7b8794", "#dde3e9", "#c62828", "#1f6fb2"

_COLOURS = (BLUE, "#e08214", "#1b9e77", "#8856a7", "#d95f9a", "#8c6d31", "#17a2b8", "#66751c", "#3f3d8f")
_CJK_FONTS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "PingFang SC",
    "Hiragino Sans GB",
    "SimHei",
)
_LONGEST_LABEL = 22
_KM_PER_DEGREE = 111.2


class NotebookFigure(Figure):
    """A notebook shows a plain `Figure` only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def colour_of(number: int) -> str:
    return _COLOURS[(number - 1) % len(_COLOURS)]


def priced(subject: Result | Evaluation, day: int = 1) -> Evaluation:
    evaluation = subject.evaluation if isinstance(subject, Result) else subject
    if evaluation is None:
        raise InputError("expected a result with a plan, and this one has none")
    if not 1 <= day <= evaluation.instance.days:
        raise InputError(f"day: expected one from 1 to {evaluation.instance.days}, got {day}")
    return evaluation


def add_axes(figure: Figure, left: float, bottom: float, right: float, top: float) -> Axes:
    """Axes within fixed margins, in inches. Automatic layout would draw every figure twice."""
    width, height = figure.get_size_inches()
    axes = figure.add_axes(
        (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    )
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
    return plot_label(
        f"{set_cell_size(name, _LONGEST_LABEL - 1)}…" if cell_len(name) > _LONGEST_LABEL else name
    )


def name_margin(names: list[str]) -> float:
    """The inches that the longest of the names takes."""
    return 0.2 + 0.068 * min(max(map(cell_len, names), default=0), _LONGEST_LABEL)


@cache
def fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _CJK_FONTS if name in installed][:1]]


@lru_cache(1)
def positions(instance: Instance) -> tuple[Floats, bool]:
    """[node, (east, north)] in km, and whether these are real coordinates or a sketch from the distances."""
    places = [*instance.retailers, instance.depot]
    if all(place.x is not None for place in places):
        return np.array([(place.x, place.y) for place in places], dtype=float), True
    if all(place.latitude is not None for place in places):
        east, north = np.array([(place.longitude, place.latitude) for place in places], dtype=float).T
        east = ((east - east[-1] + 180) % 360 - 180) * np.cos(np.radians(north.mean()))
        return _KM_PER_DEGREE * np.column_stack([east, north]), True
    # Without coordinates, classical multidimensional scaling finds the plane that fits the distances best.
    squares = ((instance.km + instance.km.T) / 2) ** 2
    values, vectors = np.linalg.eigh(
        -(squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()) / 2
    )
    return (vectors[:, -2:] * np.sqrt(np.maximum(values[-2:], 0)))[:, ::-1], False

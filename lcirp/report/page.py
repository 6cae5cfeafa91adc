"""One HTML page that needs no network and runs no script. The templates escape all text."""

import io
import logging
import re
import time
import warnings
from typing import Any

import matplotlib
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from matplotlib.figure import Figure

from lcirp.model.clock import format_time
from lcirp.report import plots, summary
from lcirp.report.drawing import colour_of
from lcirp.support.result import Result, versions
from lcirp.text.safe_text import printable
from lcirp.text.wording import counted, size_of

_SECONDS_BETWEEN_REPORTS = 2.0


def result_page(result: Result) -> str:
    return render("result.html", result=result, instance=result.instance)


def render(template: str, **values: Any) -> str:
    pages = Environment(
        loader=PackageLoader("lcirp.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    pages.filters |= {
        "time": format_time,
        "kg": summary.kg,
        "svg": _Drawing(),
        "size": size_of,
        "counted": counted,
    }
    pages.globals |= {"plots": plots, "summary": summary, "colour_of": colour_of, "versions": versions()}
    # Text stays text, so the browser draws Chinese with its own fonts, whichever Matplotlib has.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "lcirp", "svg.image_inline": True}):
        return pages.get_template(template).render(**values)


class _Drawing:
    """Turns a page's figures into SVG, and says how far it is if that takes long."""

    def __init__(self) -> None:
        self._began = self._reported = time.monotonic()

    def __call__(self, figure: Figure, description: str) -> Markup:
        if (now := time.monotonic()) - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            logging.getLogger("lcirp").info(f"Drawing the page, {now - self._began:.0f} s: {description}")
        return _svg(figure, description)


def _svg(figure: Figure, description: str) -> Markup:
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    start = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', text.getvalue())
    assert start is not None
    body = re.sub(r'<g id="[^"]*"', "<g", text.getvalue()[start.end() :])  # each figure has the same ids
    return Markup(f'<svg role="img" aria-label="{escape(description)}" {start[1]}>{body}')

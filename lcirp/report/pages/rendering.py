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
from lcirp.report.plots.drawing import colour_of
from lcirp.report.remarks import default_costs, remarks_on
from lcirp.support.result import Result, versions
from lcirp.text.safe_text import printable
from lcirp.text.wording import counted, size_of

_SECONDS_BETWEEN_REPORTS = 2.0
_SVG_SETTINGS: dict[Any, Any] = {
    "svg.fonttype": "none",  # text stays text, so the browser draws Chinese with its own fonts
    "svg.hashsalt": "lcirp",  # the same plan gives the same page
    "svg.image_inline": True,
}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


def result_page(result: Result) -> str:
    return render("result.html", result=result, instance=result.instance)


def render(template: str, **values: Any) -> str:
    """Fill in a template of `lcirp/report/templates`."""
    pages = Environment(
        loader=PackageLoader("lcirp.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_printable_if_text,
    )
    pages.filters |= {
        "time": format_time,
        "kg": summary.kg,
        "svg": _SvgFilter(),
        "size": size_of,
        "counted": counted,
    }
    pages.globals |= {
        "plots": plots,
        "summary": summary,
        "remarks_on": remarks_on,
        "default_costs": default_costs,
        "colour_of": colour_of,
        "versions": versions(),
    }
    with matplotlib.rc_context(_SVG_SETTINGS):
        return pages.get_template(template).render(values)


def _printable_if_text(value: object) -> object:
    """`Markup` is a subclass of `str`, and must stay as it is, or it would be escaped."""
    return printable(value) if type(value) is str else value


class _SvgFilter:
    """Turns a page's figures into SVG, and says how far it is if that takes long."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._reported = self._began

    def __call__(self, figure: Figure, description: str) -> Markup:
        now = time.monotonic()
        if now - self._reported >= _SECONDS_BETWEEN_REPORTS:
            self._reported = now
            logging.getLogger("lcirp").info(f"Drawing the page, {now - self._began:.0f} s: {description}")
        return _inline_svg(figure, description)


def _inline_svg(figure: Figure, description: str) -> Markup:
    """The figure without its file header and fixed size, so that it scales with the page."""
    buffer = io.StringIO()
    with warnings.catch_warnings():
        # The browser draws the text, so it does not matter which glyphs Matplotlib's fonts lack.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format="svg", metadata=_NO_METADATA)
    document = buffer.getvalue()
    opening_tag = re.search(r'<svg [^>]*(?P<view_box>viewBox="[^"]*")[^>]*>', document)
    assert opening_tag is not None
    body = document[opening_tag.end() :]
    body = re.sub(r'<g id="[^"]*"', "<g", body)  # each figure has the same ids
    return Markup(f'<svg role="img" aria-label="{escape(description)}" {opening_tag["view_box"]}>{body}')

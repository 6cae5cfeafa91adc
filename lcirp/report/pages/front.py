"""The picture and the page of `lcirp front`."""

from pathlib import Path

from lcirp.benchmarks.front.notes import front_notes
from lcirp.benchmarks.front.points import Front
from lcirp.benchmarks.front.table import front_table
from lcirp.instances.files import replacing, write_text


def write_front_page(front: Front, folder: Path) -> None:
    # Matplotlib is slow to import, and a front that is only printed does without it.
    from lcirp.report.pages.rendering import render
    from lcirp.report.plots import plot_front

    if front.points:
        with replacing(folder / "front.png") as scratch:
            plot_front(front).savefig(scratch, dpi=200)
    header, *rows = front_table(front).cells()
    page = render(
        "front.html",
        instance=front.instance,
        front=front,
        headers=header,
        rows=rows,
        notes=front_notes(front),
    )
    write_text(folder / "report.html", page)

"""The ten-point front of the paper's case, with every customer served. It uses every core.

It is one call of `lcirp.front`, which shares the time among the points itself.
"""

from collections.abc import Sequence

import lcirp
from lcirp.benchmarks.campaign.running import INTERRUPTED_EXIT_CODE
from lcirp.benchmarks.campaign.suite_store import machine_line
from lcirp.benchmarks.campaign.worker import warm_up
from lcirp.benchmarks.front.table import front_table, write_front
from lcirp.benchmarks.recording.options import add_time_factor, suite_parser
from lcirp.benchmarks.recording.pages import Origin, footer
from lcirp.benchmarks.tables.table import to_markdown
from lcirp.instances.files import write_text

POINTS = 10
SECONDS = 290


def main(arguments: Sequence[str] | None = None) -> None:
    parser = suite_parser(__doc__, out="front")
    parser.add_argument("--instance", default="paper-15", help="a bundled name (default: %(default)s)")
    add_time_factor(parser)
    options = parser.parse_args(arguments)

    instance = lcirp.load(options.instance, settings={"service.min_fill_rate": 1})
    warm_up("auto")
    front = lcirp.front(instance, POINTS, time_limit=SECONDS * options.time_factor)
    if front.interrupted:
        raise SystemExit(INTERRUPTED_EXIT_CODE)

    write_front(front, options.out)
    ending = footer(f"paper_front --instance {options.instance}", [Origin(options.commit, machine_line())])
    page = f"{to_markdown(front_table(front))}\n{ending}"
    write_text(options.out / "README.md", page)
    print(page)


if __name__ == "__main__":
    main()
